# The replication: what to simulate, what to draw, and how each claim is judged.
# docs/pipeline.md describes every key. The profiles at the end set the sizes.
version: 3
# Root seed 1 is for exploring. Root seed 2 gives the verdicts, by rules and sizes that came before its runs.
seed: 2

experiments:
  # Figures 2, 3 and 6.
  size:
    task: oscillation
    sweep:
      method: &both [full-force, force]
      units: {from: 50, to: 500, step: 50}
    replicates: 100
  size-large:
    task: oscillation
    method: force
    sweep:
      units: [600, 700, 800]
    replicates: 100

  # Figure 4. A sweep over train_trials is one training, tested on a copy at each value.
  long-training:
    task: oscillation
    sweep:
      method: *both
      units: [100, 200, 400]
      train_trials: {from: 100, to: 10000, step: 100}
    replicates: 40

  # Figure 5.
  noise:
    task: oscillation
    sweep:
      method: *both
      noise_per_ms: &levels [0.001, 0.01, 0.1, 1]
      units: {from: 100, to: 500, step: 100}
    replicates: 200
  noise-large:
    task: oscillation
    sweep:
      method: *both
      noise_per_ms: *levels
      units: [700, 1000]
    replicates: 20

  # Figures 7 and 8.
  interval:
    task: interval
    sweep:
      task_hint: &hints [false, true]
    replicates: 10
  comparison:
    task: comparison
    test_trials: 2000
    sweep: &hints-and-delays
      task_hint: *hints
      test_delays: [trained, extrapolated]
    replicates: 10
  # The other layout: one input and rest at 0, as the paper words it. Its verdicts are to come from replicates
  # 1 to 10, by the checks of claims 7a to 8d with only the experiment changed. No network is left out.
  # This rule came after replicates 1 to 3, and before any of the others.
  interval-as-worded:
    task: interval
    interval_layout: paper
    sweep:
      task_hint: *hints
    replicates: 3
  comparison-as-worded:
    task: comparison
    comparison_inputs: shared
    resting_output: 0
    test_trials: 2000
    sweep: *hints-and-delays
    replicates: 3

  # The runs of root seed 1 that led to the `choices` below, under the conventions of before them.
  explored-size:
    <<: &explored {task: oscillation, seed: 1, noise_formula: input, force_warm_up: driven, precision: single}
    sweep: {method: *both, units: {from: 50, to: 500, step: 50}}
    replicates: 100
  explored-long-training:
    <<: *explored
    sweep: {method: *both, units: [100, 200], train_trials: [10000]}
    replicates: 5
  explored-noise:
    <<: *explored
    sweep: {method: *both, noise_per_ms: *levels, units: {from: 100, to: 500, step: 100}}
    replicates: 20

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
  search-comparison-layout:
    <<: &comparison-search
      <<: &search {seed: 1, noise_formula: input, precision: single}
      task: comparison
      units: 400
      test_trials: 200
      replicates: 2
    sweep:
      comparison_inputs: [separate, shared]
      resting_output: [-0.5, 0]
      task_hint: *hints
  search-comparison-wait:
    <<: &comparison-demo {<<: *comparison-search, comparison_inputs: separate, resting_output: -0.5}
    sweep: {answer_wait_ms: [300], task_hint: *hints}
  search-comparison-length:
    <<: *comparison-demo
    sweep: {train_trials: [500, 1500], task_hint: *hints}
  search-comparison-updates:
    <<: *comparison-demo
    sweep: {update_probability: [0.5], task_hint: *hints}
  search-comparison-alpha:
    <<: *comparison-demo
    sweep: {alpha: [0.1, 10], task_hint: *hints}
  search-comparison-full:
    <<: [&full-size {units: 1000, test_trials: 500, replicates: 1}, *comparison-demo]
    sweep: {alpha: [1, 0.1], task_hint: *hints, test_delays: &delays [trained, extrapolated]}
  search-comparison-full-worded:
    <<: [*full-size, *comparison-search]
    comparison_inputs: shared
    resting_output: 0
    sweep: {task_hint: *hints, test_delays: *delays}
  search-comparison-full-two-inputs:
    <<: [*full-size, *comparison-search]
    resting_output: 0
    sweep: {comparison_inputs: [separate], test_delays: *delays}
  search-interval-layout:
    <<: &interval-search {<<: *search, task: interval, units: 400, test_trials: 200, replicates: 2, task_hint: true}
    sweep: {interval_layout: [demo, paper], resting_output: [-0.5, 0]}
  search-interval-length:
    <<: *interval-search
    sweep: {train_trials: [500, 1500]}
  search-interval-updates:
    <<: *interval-search
    sweep: {update_probability: [0.5]}
  search-interval-alpha:
    <<: *interval-search
    sweep: {alpha: [0.1, 10]}
  search-interval-full:
    <<: [*full-size, *interval-search]
    sweep: {interval_layout: [demo, paper]}

  # How much the conventions that the paper leaves open matter.
  waveforms:
    task: oscillation
    sweep:
      method: *both
      units: [200, 400]
      waveform: [released, chirp, reflected]
    replicates: 10
  step-orders:
    task: oscillation
    sweep:
      method: *both
      units: [200, 400]
      step_order: [lagged, synchronous]
    replicates: 10
  test-starts:
    task: oscillation
    sweep:
      method: *both
      units: [200, 400]
      test_start: [continue, restart]
    replicates: 10
  # Figure 4's own networks, so this costs nothing more.
  training-lengths:
    task: oscillation
    sweep:
      method: *both
      units: [200, 400]
      train_trials: [100, 200, 1000]
    replicates: 10
  noise-formulas:
    task: oscillation
    noise_per_ms: 0.01
    sweep:
      method: *both
      units: [200, 400]
      noise_formula: [demo, input, state]
    replicates: 10

  # Comparisons that the paper does not make.
  methods:
    task: oscillation
    sweep:
      method: [full-force, force, echo-state, output-feedback, extended-force, innate, batch-full-force]
      units: {from: 100, to: 500, step: 100}
    replicates: 10
  components:
    task: oscillation
    sweep:
      components: [2, 5, 10, 20, 50, 300]
    replicates: 10
  driven-size:
    task: oscillation
    sweep:
      driven_units: [25, 50, 100, 200, 300, 500]
    replicates: 10
  driven-tau:
    task: oscillation
    sweep:
      driven_tau_ms: [2.5, 5, 10, 20, 40]
    replicates: 10
  stability:
    task: oscillation
    sweep:
      method: *both
      units: {from: 100, to: 500, step: 100}
    replicates: 10
  spiking:
    <<: &own {seed: 2, noise_formula: input, precision: single}
    task: oscillation
    waveform: sines
    method: spiking
    train_trials: 500
    sweep:
      units: [100, 200, 300, 400, 500, 700]
    replicates: 10

  # full-FORCE against backpropagation, at sizes whose arithmetic is within a factor of 2. Each method tries
  # four settings on root seed 1, at a longest silence of 1 s. It takes the one whose networks match the
  # most trials, as a mean over both tasks, with the hint and without.
  try-full-force-interval:
    <<:
      - &rival-search {seed: 1, longest_delay_ms: 1000}
      - &full-force-rival {<<: &rival {<<: *own, dt_ms: 10, test_trials: 100}, units: 200, train_trials: 1500}
    task: interval
    sweep: &full-force-settings {tau_ms: [20, 40], alpha: [0.1, 1], task_hint: *hints}
  try-full-force-comparison:
    <<: [*rival-search, *full-force-rival, &rival-comparison {task: comparison}]
    sweep: *full-force-settings
  try-backprop-interval:
    <<: [*rival-search, &backprop-rival {<<: *rival, method: backprop, units: 64, g: 1.2, train_trials: 24000}]
    task: interval
    sweep: &backprop-settings {tau_ms: [50, 100], learning_rate: [0.002, 0.005], task_hint: *hints}
  try-backprop-comparison:
    <<: [*rival-search, *backprop-rival, *rival-comparison]
    sweep: *backprop-settings
  rivals-full-force-interval:
    <<:
      - &silences {sweep: {task_hint: *hints, longest_delay_ms: [200, 500, 1000, 2000]}, replicates: 5}
      - &full-force-chosen {<<: *full-force-rival, tau_ms: 20, alpha: 0.1}
    task: interval
  rivals-full-force-comparison:
    <<: [*silences, *full-force-chosen, *rival-comparison]
  rivals-backprop-interval:
    <<: [*silences, &backprop-chosen {<<: *backprop-rival, tau_ms: 100, learning_rate: 0.002}]
    task: interval
  rivals-backprop-comparison:
    <<: [*silences, *backprop-chosen, *rival-comparison]

figures:
  fig1: {kind: schematic}
  fig2:
    kind: activity
    experiment: size
    where: {units: 300}
  fig3: {kind: size, experiment: [size, size-large]}
  fig4: {kind: training, experiment: long-training}
  fig5: {kind: noise, experiment: [noise, noise-large]}
  fig6:
    kind: spectra
    experiment: size
    where: {units: 300}
  fig7: {kind: interval, experiment: interval}
  fig8: {kind: comparison, experiment: comparison}
  ours-methods: {kind: sweep, experiment: methods, across: units}
  ours-driven: {kind: sweep, experiment: [components, driven-size, driven-tau]}
  ours-spiking: {kind: spiking, experiment: spiking}
  ours-backprop: {kind: backprop, experiment: rivals-*}
  ours-search-rivals: {kind: sweep, experiment: try-*, show: correct}
  ours-stability: {kind: stability, experiment: stability}
  ours-interval-as-worded: {kind: interval, experiment: interval-as-worded}
  ours-comparison-as-worded: {kind: comparison, experiment: comparison-as-worded}
  ours-search-interval: {kind: sweep, experiment: search-interval-*, show: correct}
  ours-search-comparison: {kind: sweep, experiment: search-comparison-*, show: answered}
  ours-conventions: {kind: sweep, experiment: [waveforms, step-orders, test-starts, training-lengths, noise-formulas]}

# Each claim gets two verdicts: whether its effect appears, and whether our number is the paper's.
# A check holds if its 95 % interval lies wholly between `above` and `below`, and fails if it lies
# wholly outside. For the numbers, "reliable" is more than 80 % of networks, and "rarely" is less than
# 25 %; a percentage of trials must be within 10 points of the paper's, and an error within a factor of 3.
# The rules of the numbers came before any run. Those of the effects were written after the results of
# root seed 1 were known, and before any run of root seed 2.
claims:
  "2":
    says: At N = 300, full-FORCE solves the oscillation; FORCE rarely does.
    ours: "{number} against {number 2} of networks solve it"
    effect:
      - {paper: more solve, measure: solved, experiment: size, where: {method: full-force, units: 300}, versus: {method: force}, above: 0.5}
    number:
      - {paper: solves, measure: solved, experiment: size, where: {method: full-force, units: 300}, above: 0.8}
      - {paper: rarely, measure: solved, experiment: size, where: {method: force, units: 300}, below: 0.25}
  3a:
    says: full-FORCE is reliable from 200 units.
    ours: "the least share solved is {number}"
    effect: &fewer-units
      - paper: twice the units
        measure: half-size
        experiment: [size, size-large]
        where: {method: force}
        versus: {method: full-force}
        above: 1.5
    number:
      - paper: reliable
        measure: solved
        experiment: size
        where: {method: full-force, units: [200, 250, 300, 350, 400, 450, 500]}
        every: units
        above: 0.8
  3b:
    says: FORCE needs 400 units.
    ours: "it solves {number}, and needs {effect} times the units of full-FORCE"
    effect: *fewer-units
    number:
      - paper: reliable
        measure: solved
        experiment: size
        where: {method: force, units: [400, 450, 500]}
        every: units
        above: 0.8
      - paper: not reliable
        measure: solved
        experiment: size
        where: {method: force, units: [200, 250, 300]}
        every: units
        below: 0.8
  # The paper gives this claim and the next no number, so one rule answers both questions.
  3c:
    says: As N falls, full-FORCE degrades gradually, FORCE abruptly.
    ours: "the share of failures that are near misses is {effect} higher for full-FORCE"
    effect: &near-misses
      - paper: inaccurate but stable
        measure: near-misses
        experiment: size
        where: {method: full-force}
        versus: {method: force}
        above: 0
    number: *near-misses
  "4":
    says: Long training does not rescue a network that is too small.
    ours: "after 10,000 periods, full-FORCE solves {number} at N = 100; FORCE, at its best size up to 200, solves {number 2}"
    effect: &not-rescued
      - paper: not rescued
        measure: solved
        experiment: long-training
        where: {method: full-force, units: 100, train_trials: 10000}
        below: 0.5
      - paper: not rescued
        measure: solved
        experiment: long-training
        where: {method: force, units: [100, 200], train_trials: 10000}
        every: units
        below: 0.5
    number: *not-rescued
  5a:
    says: full-FORCE resists noise better.
    ours: "its error, as a ratio to FORCE's, is {effect}, and {number}"
    effect:
      - paper: lower error
        measure: error
        experiment: [noise, noise-large]
        where: {method: full-force}
        versus: {method: force}
        every: noise_per_ms
        if_a_median_is_under: 0.5
        below: 1
    number:
      - paper: lower error
        measure: error
        experiment: noise
        where: {method: full-force}
        versus: {method: force}
        every: noise_per_ms
        below: 1
  5b:
    says: Under noise, FORCE gets worse with N over some range; full-FORCE does not.
    ours: "as a ratio to its error at N = 100, FORCE's rises to {number}; full-FORCE's highest is {number 2}"
    effect:
      - {paper: worse, measure: rise, experiment: [noise, noise-large], where: {method: force}, above: 1.1}
      - {paper: not worse, measure: rise, experiment: [noise, noise-large], where: {method: full-force}, below: 1.1}
    # Here worse is a tenth more error than at 100 units. A rise that starts later and stays below that is missed.
    number:
      - paper: worse
        measure: error
        experiment: noise
        where: {method: force}
        versus: {units: 100}
        some: [noise_per_ms, units]
        above: 1.1
      - paper: not worse
        measure: error
        experiment: noise
        where: {method: full-force}
        versus: {units: 100}
        every: [noise_per_ms, units]
        below: 1.1
  6a:
    says: Solved networks of 300 units reach an error of about 1e-4.
    ours: "medians of {number} for full-FORCE, and {number 2} for FORCE"
    effect:
      - {paper: "0.83", measure: solved-error, experiment: size, where: {method: full-force, units: 300}, versus: {method: force}, above: 0.1, below: 10}
    number:
      - {paper: "1.0e-4", measure: solved-error, experiment: size, where: {method: full-force, units: 300}, above: 3.3e-5, below: 3.0e-4}
      - {paper: "1.2e-4", measure: solved-error, experiment: size, where: {method: force, units: 300}, above: 4.0e-5, below: 3.6e-4}
  # A uniform disc of radius 1.5 has a median modulus of 1.06. Near is within 15 % of that.
  6b:
    says: full-FORCE shrinks most eigenvalues; FORCE leaves them near the circle of radius 1.5.
    ours: "median moduli of {number} and {number 2}"
    effect:
      - {paper: smaller, measure: modulus, experiment: size, where: {method: full-force, units: 300}, versus: {method: force}, below: 0.7}
    number:
      - {paper: shrunk, measure: modulus, experiment: size, where: {method: full-force, units: 300}, below: 0.9}
      - {paper: barely moved, measure: modulus, experiment: size, where: {method: force, units: 300}, above: 0.9, below: 1.22}
  7a:
    says: Without a hint, 4 % of interval trials are correct, all with intervals under 300 ms.
    ours: "{number} of all trials, and {number 2} of the trials of 300 ms or more"
    other_layout: &interval-as-worded {experiment: interval-as-worded}
    effect:
      - <<: &interval {measure: correct, over: networks, experiment: interval, where: {units: 1000, task_hint: false}}
        paper: poorly
        below: 0.25
      - {<<: *interval, paper: only short intervals, contrast_ms: [0, 300], above: 0}
    number:
      - {<<: *interval, paper: "0.04", below: 0.14}
      - {<<: *interval, paper: "0", from_delay_ms: 300, below: 0.02}
  7b:
    says: With the hint, 91 % of interval trials are correct.
    other_layout: *interval-as-worded
    effect:
      - {<<: *interval, paper: "0.87", where: {units: 1000, task_hint: true}, versus: {task_hint: false}, above: 0.3}
    number:
      - {<<: *interval, paper: "0.91", where: {units: 1000, task_hint: true}, above: 0.81}
  8a:
    says: Without a hint, 71 % of comparisons are correct.
    other_layout: &comparison-as-worded {experiment: comparison-as-worded}
    effect: &hint-helps
      - <<: &comparison {measure: correct, over: networks, experiment: comparison}
        paper: "0.24"
        measure: right-sign
        where: {units: 1000, task_hint: true, test_delays: trained}
        versus: {task_hint: false}
        above: 0.05
    number:
      - {<<: *comparison, paper: "0.71", where: {units: 1000, task_hint: false, test_delays: trained}, above: 0.61, below: 0.81}
  8b:
    says: With the hint, 95 % of comparisons are correct.
    other_layout: *comparison-as-worded
    effect: *hint-helps
    number:
      - {<<: *comparison, paper: "0.95", where: {units: 1000, task_hint: true, test_delays: trained}, above: 0.85}
  8c:
    says: Extrapolating without a hint, 53 % of comparisons are correct.
    other_layout: *comparison-as-worded
    effect: &hint-extrapolates
      - <<: *comparison
        paper: "0.17"
        measure: right-sign
        contrast_ms: [100, 1000]
        where: {units: 1000, task_hint: false, test_delays: extrapolated}
        versus: {task_hint: true}
        above: 0
    number:
      - {<<: *comparison, paper: "0.53", where: {units: 1000, task_hint: false, test_delays: extrapolated}, above: 0.43, below: 0.63}
  8d:
    says: Extrapolating with the hint, 94 % of comparisons are correct.
    other_layout: *comparison-as-worded
    effect: *hint-extrapolates
    number:
      - {<<: *comparison, paper: "0.94", where: {units: 1000, task_hint: true, test_delays: extrapolated}, above: 0.84}
  # The discussion's guess, which the paper does not test. This rule came after the search on root seed 1,
  # and before any run of root seed 2. The paper gives no number, so "spared" is over 80 % of trials correct.
  guess:
    says: A hint might spare backpropagation its trouble with long silences.
    ours: "on average the hint adds {effect} of correct intervals, and {effect 2} of comparisons with the right sign"
    effect:
      - <<: &guess {over: networks, where: {task_hint: true, longest_delay_ms: 2000}}
        paper: more correct intervals
        measure: correct
        experiment: rivals-backprop-interval
        versus: {task_hint: false}
        above: 0
      - {<<: *guess, paper: more right comparisons, measure: right-sign, experiment: rivals-backprop-comparison, versus: {task_hint: false}, above: 0}
    number:
      - {<<: *guess, paper: spared, measure: correct, experiment: rivals-backprop-interval, above: 0.8}
      - {<<: *guess, paper: spared, measure: right-sign, experiment: rivals-backprop-comparison, above: 0.8}

# Each choice that came after seeing results of root seed 1, and before any run of root seed 2.
# `earlier` replaces keys in each check of the claims, to judge them as they stood.
choices:
  - chose: two verdicts for each claim, and the rules of the effects
    instead_of: one verdict, by the number's rule
    why: The paper's numbers often come from one network, and from settings that it does not give.
    claims: ["2", 3*, "4", 5*, 6*, 7*, 8*]
    question: number
  - chose: the authors' warm-up for FORCE, compensated sums, and FORCE up to 800 units
    instead_of: the driven network's current, plain sums, and 500 units
    why: FORCE was reliable at no size, and our warm-up might have been the cause.
    claims: ["2", 3*, 6a]
    earlier: {experiment: explored-size}
  - chose: compensated sums in long training
    instead_of: plain sums
    why: Rounding made the smallest errors rise again after about 2,000 periods.
    claims: ["4"]
    earlier: {experiment: explored-long-training}
  - chose: the authors' noise formula, and up to 1,000 units
    instead_of: noise as an input, and 500 units
    why: The noise was so strong that FORCE's error had little room to rise.
    claims: [5*]
    earlier: {experiment: explored-noise}
  - chose: the eigenvalues of every solved network
    instead_of: those of Figure 6's two
    why: One network's eigenvalues are not independent samples.
    claims: [6b]
    question: number
    earlier: {experiment: null, figure: fig6}
  - chose: intervals over networks
    instead_of: intervals over trials
    why: Trials say nothing of how networks differ.
    claims: [7*, 8*]
    question: number
    earlier: {over: trials}
  - chose: an input for each pulse, and rest at -0.5, in the comparison
    instead_of: one input and rest at 0, which was judged over trials
    why: Without a hint, too few trials got an answer to judge.
    claims: [8*]
    question: number
    earlier: {experiment: search-comparison-full-worded, over: trials}

# A profile changes the file above: mappings merge, and values and lists replace.
profiles:
  # Every figure in seconds, from networks too small to learn anything.
  smoke:
    seed: 1
    without: &largest [size-large, noise-large, explored-*, search-*, try-*]
    defaults: {dt_ms: 5, warm_up_trials: 1, test_trials: 2}
    experiments:
      size: &tiny {train_trials: 4, sweep: {units: [20, 40]}, replicates: 2}
      long-training: {sweep: {units: [20, 40], train_trials: [2, 4, 8]}, replicates: 2}
      noise: *tiny
      interval: &tiny-pulses {units: 30, train_trials: 4, test_trials: 12, replicates: 2}
      comparison: *tiny-pulses
      waveforms: *tiny
      step-orders: *tiny
      test-starts: *tiny
      training-lengths: {sweep: {units: [20, 40], train_trials: [2, 4]}, replicates: 2}
      noise-formulas: *tiny
      interval-as-worded: *tiny-pulses
      comparison-as-worded: *tiny-pulses
      methods: *tiny
      components: {units: 40, train_trials: 4, sweep: {components: [2, 10]}, replicates: 2}
      driven-size: {units: 40, train_trials: 4, sweep: {driven_units: [20, 60]}, replicates: 2}
      driven-tau: {units: 40, train_trials: 4, sweep: {driven_tau_ms: [5, 20]}, replicates: 2}
      stability: *tiny
      spiking: *tiny
      rivals-full-force-interval: &tiny-rivals {units: 16, train_trials: 16, test_trials: 6, sweep: {longest_delay_ms: [200, 2000]}, replicates: 2}
      rivals-full-force-comparison: *tiny-rivals
      rivals-backprop-interval: *tiny-rivals
      rivals-backprop-comparison: *tiny-rivals
    figures:
      fig2: {where: {units: 40}}
      fig6: {where: {units: 40}}

  # Every figure from nothing, in under ten minutes on two cores.
  quick:
    seed: 1
    without: *largest
    experiments:
      size: {replicates: 2}
      long-training: {sweep: {train_trials: {from: 100, to: 400, step: 100}}, replicates: 2}
      noise: {sweep: {units: [100, 200, 300]}, replicates: 2}
      interval: &small-pulses {units: 300, train_trials: 200, test_trials: 100, replicates: 1}
      comparison: *small-pulses
      waveforms: &one-size {sweep: {units: [200]}, replicates: 2}
      step-orders: *one-size
      test-starts: *one-size
      training-lengths: {sweep: {units: [200], train_trials: [100, 200, 300]}, replicates: 2}
      noise-formulas: *one-size
      interval-as-worded: *small-pulses
      comparison-as-worded: *small-pulses
      methods: {sweep: {units: [100, 200, 300]}, replicates: 2}
      components: {replicates: 1}
      driven-size: {replicates: 1}
      driven-tau: {replicates: 1}
      stability: {replicates: 2}
      spiking: {train_trials: 100, sweep: {units: [100, 300]}, replicates: 2}
      rivals-full-force-interval: &few-rivals {sweep: {longest_delay_ms: [200, 2000]}, replicates: 1}
      rivals-full-force-comparison: *few-rivals
      rivals-backprop-interval: &short-rivals {<<: *few-rivals, train_trials: 8000}
      rivals-backprop-comparison: *short-rivals

  # What figures/ and the pages show, and data/ holds: the sizes at the top of this file.
  published:
    pages: [docs/replication.md, docs/supplement.md, docs/methods.md]
    figures: &shown
      fig2: {replicate: 1, rule: first-that-only-full-force-solves}
      fig6: {replicate: 32, rule: first-that-both-solve}

  # The paper's full counts.
  paper:
    figures: *shown
    experiments:
      long-training: {replicates: 200}
      noise-large: {replicates: 200}
