# The replication: the paper's eight figures, the experiments behind them, and how each claim is judged.
# docs/pipeline.md describes every key.
version: 4
# Root seed 1 is for exploring. Root seed 2 gives the verdicts, by rules and sizes that came before its runs.
seed: 2

include:
  - study/choices.yaml      # what we chose after seeing results, and the runs that led to it
  - study/layouts.yaml      # the search for the layout of Figures 7 and 8
  - study/conventions.yaml  # how much the conventions that the paper leaves open matter
  - study/methods.yaml      # comparisons that the paper does not make
  - study/backprop.yaml     # full-FORCE against backpropagation
  - study/circuits.yaml     # what Dale's law costs
  - study/profiles.yaml     # smaller sizes, for a first look

# The article has these figures' captions, and these experiments' results.
in_text: [fig*, ours-*, search-*, try-*, rounding]

experiments:
  # Figures 2, 3 and 6.
  size:
    task: oscillation
    sweep:
      method: [full-force, force]
      units: {from: 50, to: 500, step: 50}
    replicates: 100
  size-large:
    extends: size
    method: force
    sweep:
      units: [600, 700, 800]

  # Figure 4. A sweep over train_trials is one training, tested on a copy at each value.
  long-training:
    task: oscillation
    sweep:
      method: [full-force, force]
      units: [100, 200, 400]
      train_trials: {from: 100, to: 10000, step: 100}
    replicates: 40

  # Figure 5.
  noise:
    task: oscillation
    sweep:
      method: [full-force, force]
      noise_per_ms: [0.001, 0.01, 0.1, 1]
      units: {from: 100, to: 500, step: 100}
    replicates: 200
  noise-large:
    extends: noise
    sweep:
      units: [700, 1000]
    replicates: 20

  # Figures 7 and 8.
  interval:
    task: interval
    sweep:
      task_hint: [false, true]
    replicates: 10
  comparison:
    task: comparison
    test_trials: 2000
    sweep:
      task_hint: [false, true]
      test_delays: [trained, extrapolated]
    replicates: 10
  # The other layout: one input and rest at 0, as the paper words it. Its verdicts come from replicates
  # 1 to 10, by the checks of claims 7a to 8d with only the experiment changed. No network is left out.
  # This rule came after replicates 1 to 3, and before any of the others.
  interval-as-worded:
    extends: interval
    interval_layout: paper
  comparison-as-worded:
    extends: comparison
    comparison_inputs: shared
    resting_output: 0

figures:
  fig1: {kind: schematic}
  fig2: {kind: activity, experiment: size, where: {units: 300}}
  fig3: {kind: size, experiment: [size, size-large]}
  fig4: {kind: training, experiment: long-training}
  fig5: {kind: noise, experiment: [noise, noise-large]}
  fig6: {kind: spectra, experiment: size, where: {units: 300}}
  fig7: {kind: interval, experiment: interval}
  fig8: {kind: comparison, experiment: comparison}

# Each claim gets two verdicts: whether its effect appears, and whether our number is the paper's.
# A check holds if its 95 % interval lies wholly between `above` and `below`, and fails if it lies
# wholly outside. For the numbers, "reliable" is more than 80 % of networks, and "rarely" is less than
# 25 %; a percentage of trials must be within 10 points of the paper's, and an error within a factor of 3.
# The rules of the numbers came before any run. Those of the effects were written after the results of
# root seed 1 were known, and before any run of root seed 2.
claims:
  "2":
    says: At N = 300, full-FORCE solves the oscillation; FORCE rarely does.
    ours: "{number} of full-FORCE networks solve it, and {number 2} of FORCE's."
    effect:
      - {paper: more solve, measure: solved, experiment: size,
         where: {method: full-force, units: 300}, versus: {method: force}, above: 0.5}
    number:
      - {paper: solves, measure: solved, experiment: size, where: {method: full-force, units: 300}, above: 0.8}
      - {paper: rarely, measure: solved, experiment: size, where: {method: force, units: 300}, below: 0.25}

  3a:
    says: full-FORCE is reliable from 200 units.
    ours: "From that size up, the least share solved is {number}."
    effect:
      - {paper: twice the units, measure: half-size, experiment: [size, size-large],
         where: {method: force}, versus: {method: full-force}, above: 1.5}
    number:
      - {paper: reliable, measure: solved, experiment: size,
         where: {method: full-force, units: [200, 250, 300, 350, 400, 450, 500]}, every: units, above: 0.8}
  3b:
    extends: 3a  # the same effect
    says: FORCE needs 400 units.
    ours: "It solves {number}, and needs {effect} times the units of full-FORCE."
    number:
      - {paper: reliable, measure: solved, experiment: size,
         where: {method: force, units: [400, 450, 500]}, every: units, above: 0.8}
      - {paper: not reliable, measure: solved, experiment: size,
         where: {method: force, units: [200, 250, 300]}, every: units, below: 0.8}
  # The paper gives this claim and the next no number, so one rule answers both questions.
  3c:
    says: As N falls, full-FORCE degrades gradually, FORCE abruptly.
    ours: "The share of failures that are near misses is {effect} higher for full-FORCE."
    effect:
      - {paper: inaccurate but stable, measure: near-misses, experiment: size,
         where: {method: full-force}, versus: {method: force}, above: 0}
    number:
      - {paper: inaccurate but stable, measure: near-misses, experiment: size,
         where: {method: full-force}, versus: {method: force}, above: 0}

  "4":
    says: Long training does not rescue a network that is too small.
    ours: "After 10,000 periods full-FORCE solves {number} at N = 100, and FORCE {number 2 each}."
    effect:
      - {paper: not rescued, measure: solved, experiment: long-training,
         where: {method: full-force, units: 100, train_trials: 10000}, below: 0.5}
      - {paper: not rescued, measure: solved, experiment: long-training,
         where: {method: force, units: [100, 200], train_trials: 10000}, every: units, below: 0.5}
    number:
      - {paper: not rescued, measure: solved, experiment: long-training,
         where: {method: full-force, units: 100, train_trials: 10000}, below: 0.5}
      - {paper: not rescued, measure: solved, experiment: long-training,
         where: {method: force, units: [100, 200], train_trials: 10000}, every: units, below: 0.5}

  5a:
    says: full-FORCE resists noise better.
    ours: "Its error as a ratio to FORCE's is {number each}."
    effect:
      - {paper: lower error, measure: error, experiment: [noise, noise-large],
         where: {method: full-force}, versus: {method: force}, every: noise_per_ms, if_a_median_is_under: 0.5, below: 1}
    number:
      - {paper: lower error, measure: error, experiment: noise,
         where: {method: full-force}, versus: {method: force}, every: noise_per_ms, below: 1}
  5b:
    says: Under noise, FORCE gets worse with N over some range; full-FORCE does not.
    ours: "As a ratio to its error at N = 100, FORCE's clearest rise is to {number}. full-FORCE's highest is {number 2}."
    effect:
      - {paper: worse, measure: rise, experiment: [noise, noise-large], where: {method: force}, above: 1.1}
      - {paper: not worse, measure: rise, experiment: [noise, noise-large], where: {method: full-force}, below: 1.1}
    # Here worse is a tenth more error than at 100 units. A rise that starts later and stays below that is missed.
    number:
      - {paper: worse, measure: error, experiment: noise,
         where: {method: force}, versus: {units: 100}, some: [noise_per_ms, units], above: 1.1}
      - {paper: not worse, measure: error, experiment: noise,
         where: {method: full-force}, versus: {units: 100}, every: [noise_per_ms, units], below: 1.1}

  6a:
    says: Solved networks of 300 units reach an error of about 1e-4.
    ours: "The medians are {number} for full-FORCE, and {number 2} for FORCE."
    effect:
      - {paper: "0.83", measure: solved-error, experiment: size,
         where: {method: full-force, units: 300}, versus: {method: force}, above: 0.1, below: 10}
    number:
      - {paper: "1.0e-4", measure: solved-error, experiment: size,
         where: {method: full-force, units: 300}, above: 3.3e-5, below: 3.0e-4}
      - {paper: "1.2e-4", measure: solved-error, experiment: size,
         where: {method: force, units: 300}, above: 4.0e-5, below: 3.6e-4}
  # A uniform disc of radius 1.5 has a median modulus of 1.06. Near is within 15 % of that.
  6b:
    says: full-FORCE shrinks most eigenvalues; FORCE leaves them spread over a disc of radius 1.5.
    ours: "The median moduli are {number} and {number 2}."
    effect:
      - {paper: smaller, measure: modulus, experiment: size,
         where: {method: full-force, units: 300}, versus: {method: force}, below: 0.7}
    number:
      - {paper: shrunk, measure: modulus, experiment: size, where: {method: full-force, units: 300}, below: 0.9}
      - {paper: barely moved, measure: modulus, experiment: size,
         where: {method: force, units: 300}, above: 0.9, below: 1.22}

  7a:
    says: Without a hint, 4 % of interval trials are correct, all with intervals under 300 ms.
    ours: "{number} of all trials, and {number 2} of those of 300 ms or more"
    other_layout: {experiment: interval-as-worded}
    effect:
      - {paper: poorly, measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: false}, below: 0.25}
      - {paper: only short intervals, measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: false}, contrast_ms: [0, 300], above: 0}
    number:
      - {paper: "0.04", measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: false}, below: 0.14}
      - {paper: "0", measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: false}, from_delay_ms: 300, below: 0.02}
  7b:
    says: With the hint, 91 % of interval trials are correct.
    other_layout: {experiment: interval-as-worded}
    effect:
      - {paper: "0.87", measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: true}, versus: {task_hint: false}, above: 0.3}
    number:
      - {paper: "0.91", measure: correct, over: networks, experiment: interval,
         where: {units: 1000, task_hint: true}, above: 0.81}

  8a:
    says: Without a hint, 71 % of comparisons are correct.
    other_layout: {experiment: comparison-as-worded}
    effect:
      - {paper: "0.24", measure: right-sign, over: networks, experiment: comparison,
         where: {units: 1000, task_hint: true, test_delays: trained}, versus: {task_hint: false}, above: 0.05}
    number:
      - {paper: "0.71", measure: correct, over: networks, experiment: comparison,
         where: {units: 1000, task_hint: false, test_delays: trained}, above: 0.61, below: 0.81}
  8b:
    extends: 8a  # the same effect and other layout
    says: With the hint, 95 % of comparisons are correct.
    number:
      - {paper: "0.95", measure: correct, over: networks, experiment: comparison,
         where: {units: 1000, task_hint: true, test_delays: trained}, above: 0.85}
  8c:
    says: Extrapolating without a hint, 53 % of comparisons are correct.
    other_layout: {experiment: comparison-as-worded}
    effect:
      - {paper: "0.17", measure: right-sign, over: networks, experiment: comparison, contrast_ms: [100, 1000],
         where: {units: 1000, task_hint: false, test_delays: extrapolated}, versus: {task_hint: true}, above: 0}
    number:
      - {paper: "0.53", measure: correct, over: networks, experiment: comparison,
         where: {units: 1000, task_hint: false, test_delays: extrapolated}, above: 0.43, below: 0.63}
  8d:
    extends: 8c  # the same effect and other layout
    says: Extrapolating with the hint, 94 % of comparisons are correct.
    number:
      - {paper: "0.94", measure: correct, over: networks, experiment: comparison,
         where: {units: 1000, task_hint: true, test_delays: extrapolated}, above: 0.84}

# A profile changes what stands above: mappings merge, and values and lists replace.
profiles:
  # What figures/ and the pages show, and data/ holds: the sizes as they are written.
  published:
    pages: [docs/replication.md, docs/supplement.md, docs/methods.md]
    figures:
      fig2: {replicate: 1, rule: first-that-only-full-force-solves}
      fig6: {replicate: 32, rule: first-that-both-solve}

  # The paper's full counts.
  paper:
    extends: published
    pages: []
    experiments:
      long-training: {replicates: 200}
      noise-large: {replicates: 200}
