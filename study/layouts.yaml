# The search for the layout of Figures 7 and 8, on root seed 1. Its rule came before its runs:
#
# 1. Start from the authors' demo of the interval task, carried over to the comparison: an input
#    for each pulse, rest at -0.5, no wait, 1,000 trials, an update on every step, and alpha 1.
# 2. A layout's score says whether its networks do the task at all, and not how near they come to
#    the paper's numbers. For the interval task it is the share of trials correct with the hint.
#    For the comparison it is the share of trials that get an answer, right or wrong, with the
#    hint or without, whichever is less. Both are means over networks, on the trained delays.
# 3. Change one thing at a time in networks of 400 units, and try the paper's wording as a whole.
#    The best change, if it gains over 10 points, is tried at 1,000 units. It is taken if it gains
#    over 10 points there too, and costs at most 1.5 times as much.
# 4. The paper's wording, with one input and rest at 0, is run as the other layout, unless it wins.
# 5. Extrapolation is judged on all delays from 20 ms to 2 s. The unseen ones are shown beside it.

templates:
  search: {seed: 1, noise_formula: input, precision: single, units: 400, test_trials: 200, replicates: 2}
  comparison-search: {extends: search, task: comparison}
  comparison-demo: {extends: comparison-search, comparison_inputs: separate, resting_output: -0.5}
  interval-search: {extends: search, task: interval, task_hint: true}
  full-size: {units: 1000, test_trials: 500, replicates: 1}

experiments:
  search-comparison-layout:
    extends: comparison-search
    sweep: {comparison_inputs: [separate, shared], resting_output: [-0.5, 0], task_hint: [false, true]}
  search-comparison-wait:
    extends: comparison-demo
    sweep: {answer_wait_ms: [300], task_hint: [false, true]}
  search-comparison-length:
    extends: comparison-demo
    sweep: {train_trials: [500, 1500], task_hint: [false, true]}
  search-comparison-updates:
    extends: comparison-demo
    sweep: {update_probability: [0.5], task_hint: [false, true]}
  search-comparison-alpha:
    extends: comparison-demo
    sweep: {alpha: [0.1, 10], task_hint: [false, true]}
  search-comparison-full:
    extends: [comparison-demo, full-size]
    sweep: {alpha: [1, 0.1], task_hint: [false, true], test_delays: [trained, extrapolated]}
  search-comparison-full-worded:
    extends: [comparison-search, full-size]
    comparison_inputs: shared
    resting_output: 0
    sweep: {task_hint: [false, true], test_delays: [trained, extrapolated]}
  search-comparison-full-two-inputs:
    extends: [comparison-search, full-size]
    resting_output: 0
    sweep: {comparison_inputs: [separate], test_delays: [trained, extrapolated]}

  search-interval-layout:
    extends: interval-search
    sweep: {interval_layout: [demo, paper], resting_output: [-0.5, 0]}
  search-interval-length:
    extends: interval-search
    sweep: {train_trials: [500, 1500]}
  search-interval-updates:
    extends: interval-search
    sweep: {update_probability: [0.5]}
  search-interval-alpha:
    extends: interval-search
    sweep: {alpha: [0.1, 10]}
  search-interval-full:
    extends: [interval-search, full-size]
    sweep: {interval_layout: [demo, paper]}

figures:
  ours-interval-as-worded: {kind: interval, experiment: interval-as-worded}
  ours-comparison-as-worded: {kind: comparison, experiment: comparison-as-worded}
