# How much the conventions that the paper leaves open matter.

templates:
  convention:
    task: oscillation
    sweep: {method: [full-force, force], units: [200, 400]}
    replicates: 10

experiments:
  waveforms:
    extends: convention
    sweep: {waveform: [released, chirp, reflected]}
  step-orders:
    extends: convention
    sweep: {step_order: [lagged, synchronous]}
  test-starts:
    extends: convention
    sweep: {test_start: [continue, restart]}
  # Figure 4's own networks, so this costs nothing more.
  training-lengths:
    extends: convention
    sweep: {train_trials: [100, 200, 1000]}
  noise-formulas:
    extends: convention
    noise_per_ms: 0.01
    sweep: {noise_formula: [demo, input, state]}
  # With compensated sums these are Figure 4's own networks.
  rounding:
    task: oscillation
    units: 400
    sweep: {precision: [single, compensated], train_trials: [1000, 2000, 4000, 6000]}
    replicates: 5

figures:
  ours-conventions: {kind: sweep, experiment: [waveforms, step-orders, test-starts, training-lengths, noise-formulas]}
