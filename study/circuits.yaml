# How many units does Dale's law cost? The solver's constants were chosen on root seed 1, and these sizes before any run of root seed 2.

templates:
  circuit: {task: oscillation, activation: sigmoid, train_trials: 60, test_trials: 10, replicates: 10}

experiments:
  any-signs:
    extends: circuit
    sweep: {connections: [any, 0.5], units: [100, 150, 200, 300, 400]}
  dales-law:
    extends: circuit
    excitatory: 0.8
    sweep: {connections: [any, 0.5], units: [200, 300, 400, 600, 800]}

figures:
  ours-circuits: {kind: wiring, experiment: [any-signs, dales-law]}
