# Comparisons that the paper does not make.

experiments:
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
      method: [full-force, force]
      units: {from: 100, to: 500, step: 100}
    replicates: 10
  spiking:
    seed: 2
    noise_formula: input
    precision: single
    task: oscillation
    waveform: sines
    method: spiking
    train_trials: 500
    sweep:
      units: [100, 200, 300, 400, 500, 700]
    replicates: 10

figures:
  ours-methods: {kind: sweep, experiment: methods, across: units}
  ours-driven: {kind: sweep, experiment: [components, driven-size, driven-tau]}
  ours-spiking: {kind: spiking, experiment: spiking}
  ours-stability: {kind: stability, experiment: stability}
