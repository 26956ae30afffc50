# The replication: what to simulate, what to draw, and how each claim is judged.
# docs/pipeline.md describes every key. The profiles at the end set the sizes.
version: 1
seed: 1

defaults:
  tau_ms: 10
  dt_ms: 1
  alpha: 1

experiments:
  # Figures 2, 3 and 6.
  size:
    task: oscillation
    sweep:
      method: &both [full-force, force]
      units: {from: 50, to: 500, step: 50}
    replicates: 100

  # Figure 4. A sweep over train_trials is one training, tested on a copy at each value.
  training:
    task: oscillation
    sweep:
      method: *both
      units: [100, 200, 400]
      train_trials: {from: 100, to: 1000, step: 100}
    replicates: 20
  long-training:
    task: oscillation
    sweep:
      method: *both
      units: [100, 200, 400]
      train_trials: {from: 100, to: 10000, step: 100}
    replicates: 5

  # Figure 5.
  noise:
    task: oscillation
    sweep:
      method: *both
      noise_per_ms: [0.001, 0.01, 0.1, 1]
      units: {from: 100, to: 500, step: 100}
    replicates: 20

  # Figures 7 and 8.
  interval:
    task: interval
    sweep:
      task_hint: [false, true]
  comparison:
    task: comparison
    sweep:
      task_hint: [false, true]
      test_delays: [trained, extrapolated]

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
    replicates: 20
  noise-formulas:
    task: oscillation
    noise_per_ms: 0.01
    sweep:
      method: *both
      units: [200, 400]
      noise_formula: [demo, input, state]
    replicates: 10
  interval-as-worded:
    task: interval
    task_hint: true
    interval_layout: paper
  comparison-two-inputs:
    task: comparison
    comparison_inputs: separate
    sweep:
      test_delays: [trained, extrapolated]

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

figures:
  fig1: {kind: schematic}
  fig2:
    kind: activity
    experiment: size
    where: {units: 300}
    replicate: 1
    rule: first-that-only-full-force-solves
  fig3: {kind: size, experiment: size}
  fig4: {kind: training, experiment: [training, long-training]}
  fig5: {kind: noise, experiment: noise}
  fig6:
    kind: spectra
    experiment: size
    where: {units: 300}
    replicate: 3
    rule: first-that-both-solve
  fig7: {kind: interval, experiment: interval}
  fig8: {kind: comparison, experiment: comparison}
  ours-methods: {kind: sweep, experiment: methods, across: units}
  ours-driven: {kind: sweep, experiment: [components, driven-size, driven-tau]}
  ours-stability: {kind: stability, experiment: stability}
  ours-interval-as-worded: {kind: interval, experiment: interval-as-worded}
  ours-comparison-two-inputs: {kind: comparison, experiment: comparison-two-inputs}
  ours-conventions: {kind: sweep, experiment: [waveforms, step-orders, test-starts, training-lengths, noise-formulas]}

# A check holds if its 95 % interval lies wholly between `above` and `below`, and fails if it lies
# wholly outside. "Reliable" is more than 80 % of networks, and "rarely" is less than 25 %. A
# percentage of trials must be within 10 points of the paper's, and an error within a factor of 3.
claims:
  "2":
    says: At N = 300, full-FORCE solves the oscillation; FORCE rarely does.
    checks:
      - {paper: solves, measure: solved, experiment: size, where: {method: full-force, units: 300}, above: 0.8}
      - {paper: rarely, measure: solved, experiment: size, where: {method: force, units: 300}, below: 0.25}
  3a:
    says: full-FORCE is reliable from 200 units.
    checks:
      - paper: reliable
        measure: solved
        experiment: size
        where: {method: full-force, units: [200, 250, 300, 350, 400, 450, 500]}
        every: units
        above: 0.8
  3b:
    says: FORCE needs 400 units.
    checks:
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
  3c:
    says: As N falls, full-FORCE degrades gradually, FORCE abruptly.
    checks:
      - paper: inaccurate but stable
        measure: near-misses
        experiment: size
        where: {method: full-force}
        versus: {method: force}
        above: 0
  "4":
    says: Long training does not rescue a network that is too small.
    checks:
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
  5a:
    says: full-FORCE resists noise better.
    checks:
      - paper: lower error
        measure: error
        experiment: noise
        where: {method: full-force}
        versus: {method: force}
        every: noise_per_ms
        below: 1
  # Worse is a tenth more error than at 100 units. A rise that starts later and stays below that is missed.
  5b:
    says: Under noise, FORCE gets worse with N over some range; full-FORCE does not.
    checks:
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
    checks:
      - {paper: "1.0e-4", measure: solved-error, experiment: size, where: {method: full-force, units: 300}, above: 3.3e-5, below: 3.0e-4}
      - {paper: "1.2e-4", measure: solved-error, experiment: size, where: {method: force, units: 300}, above: 4.0e-5, below: 3.6e-4}
  # A uniform disc of radius 1.5 has a median modulus of 1.06. Near is within 15 % of that.
  6b:
    says: full-FORCE shrinks most eigenvalues; FORCE leaves them near the circle of radius 1.5.
    checks:
      - {paper: shrunk, measure: modulus, figure: fig6, where: {method: full-force, units: 300}, below: 0.9}
      - {paper: barely moved, measure: modulus, figure: fig6, where: {method: force, units: 300}, above: 0.9, below: 1.22}
  7a:
    says: Without a hint, 4 % of interval trials are correct, all with intervals under 300 ms.
    checks:
      - {paper: "0.04", measure: correct, experiment: interval, where: {units: 1000, task_hint: false}, below: 0.14}
      - {paper: "0", measure: correct, experiment: interval, where: {units: 1000, task_hint: false}, from_delay_ms: 300, below: 0.02}
  7b:
    says: With the hint, 91 % of interval trials are correct.
    checks:
      - {paper: "0.91", measure: correct, experiment: interval, where: {units: 1000, task_hint: true}, above: 0.81}
  8a:
    says: Without a hint, 71 % of comparisons are correct.
    checks:
      - {paper: "0.71", measure: correct, experiment: comparison, where: {units: 1000, task_hint: false, test_delays: trained}, above: 0.61, below: 0.81}
  8b:
    says: With the hint, 95 % of comparisons are correct.
    checks:
      - {paper: "0.95", measure: correct, experiment: comparison, where: {units: 1000, task_hint: true, test_delays: trained}, above: 0.85}
  8c:
    says: Extrapolating without a hint, 53 % of comparisons are correct.
    checks:
      - {paper: "0.53", measure: correct, experiment: comparison, where: {units: 1000, task_hint: false, test_delays: extrapolated}, above: 0.43, below: 0.63}
  8d:
    says: Extrapolating with the hint, 94 % of comparisons are correct.
    checks:
      - {paper: "0.94", measure: correct, experiment: comparison, where: {units: 1000, task_hint: true, test_delays: extrapolated}, above: 0.84}

# A profile changes the file above: mappings merge, and values and lists replace.
profiles:
  # Every figure in seconds, from networks too small to learn anything.
  smoke:
    defaults: {dt_ms: 5, warm_up_trials: 1, test_trials: 2}
    experiments:
      size: &tiny {train_trials: 4, sweep: {units: [20, 40]}, replicates: 2}
      training: {sweep: {units: [20, 40], train_trials: [2, 4]}, replicates: 2}
      long-training: {sweep: {units: [20, 40], train_trials: [2, 4, 8]}, replicates: 1}
      noise: *tiny
      interval: &tiny-pulses {units: 30, train_trials: 4, test_trials: 12}
      comparison: *tiny-pulses
      waveforms: *tiny
      step-orders: *tiny
      test-starts: *tiny
      training-lengths: {sweep: {units: [20, 40], train_trials: [2, 4]}, replicates: 2}
      noise-formulas: *tiny
      interval-as-worded: *tiny-pulses
      comparison-two-inputs: *tiny-pulses
      methods: *tiny
      components: {units: 40, train_trials: 4, sweep: {components: [2, 10]}, replicates: 2}
      driven-size: {units: 40, train_trials: 4, sweep: {driven_units: [20, 60]}, replicates: 2}
      driven-tau: {units: 40, train_trials: 4, sweep: {driven_tau_ms: [5, 20]}, replicates: 2}
      stability: *tiny
    figures:
      fig2: {where: {units: 40}, replicate: 1, rule: none}
      fig6: {where: {units: 40}, replicate: 1, rule: none}

  # Every figure from nothing, in under ten minutes on two cores.
  quick:
    experiments:
      size: {replicates: 2}
      training: {sweep: {train_trials: [100, 200, 300]}, replicates: 2}
      long-training: {sweep: {train_trials: {from: 100, to: 600, step: 100}}, replicates: 1}
      noise: {sweep: {units: [100, 200, 300]}, replicates: 2}
      interval: &small-pulses {units: 300, train_trials: 200, test_trials: 100}
      comparison: *small-pulses
      waveforms: &one-size {sweep: {units: [200]}, replicates: 2}
      step-orders: *one-size
      test-starts: *one-size
      training-lengths: {sweep: {units: [200], train_trials: [100, 200, 300]}, replicates: 2}
      noise-formulas: *one-size
      interval-as-worded: *small-pulses
      comparison-two-inputs: *small-pulses
      methods: {sweep: {units: [100, 200, 300]}, replicates: 2}
      components: {replicates: 1}
      driven-size: {replicates: 1}
      driven-tau: {replicates: 1}
      stability: {replicates: 2}
    figures:
      fig2: {replicate: 1, rule: none}
      fig6: {replicate: 1, rule: none}

  # What data/ and figures/ hold: the sizes at the top of this file.
  published:
    pages: [README.md, docs/replication.md]

  # The paper's full counts.
  paper:
    experiments:
      training: {replicates: 200}
      long-training: {replicates: 200}
      noise: {replicates: 200}
