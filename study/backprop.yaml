# full-FORCE against backpropagation, at sizes whose arithmetic is within a factor of 2. Each method tries
# four settings on root seed 1, at a longest silence of 1 s. It takes the one whose networks match the
# most trials, as a mean over both tasks, with the hint and without.
# The paper's discussion guesses that a hint would help backpropagation, and does not test that.

templates:
  rival: {seed: 2, noise_formula: input, precision: single, dt_ms: 10, test_trials: 100}
  full-force-rival: {extends: rival, units: 200, train_trials: 1500}
  backprop-rival: {extends: rival, method: backprop, units: 64, g: 1.2, train_trials: 24000}
  rival-search: {seed: 1, longest_delay_ms: 1000}
  silences:
    sweep: {task_hint: [false, true], longest_delay_ms: [200, 500, 1000, 2000]}
    replicates: 5

experiments:
  try-full-force-interval:
    extends: [full-force-rival, rival-search]
    task: interval
    sweep: {tau_ms: [20, 40], alpha: [0.1, 1], task_hint: [false, true]}
  try-full-force-comparison: {extends: try-full-force-interval, task: comparison}
  try-backprop-interval:
    extends: [backprop-rival, rival-search]
    task: interval
    sweep: {tau_ms: [50, 100], learning_rate: [0.002, 0.005], task_hint: [false, true]}
  try-backprop-comparison: {extends: try-backprop-interval, task: comparison}

  rivals-full-force-interval: {extends: [full-force-rival, silences], task: interval, tau_ms: 20, alpha: 0.1}
  rivals-full-force-comparison: {extends: rivals-full-force-interval, task: comparison}
  rivals-backprop-interval: {extends: [backprop-rival, silences], task: interval, tau_ms: 100, learning_rate: 0.002}
  rivals-backprop-comparison: {extends: rivals-backprop-interval, task: comparison}

figures:
  ours-backprop: {kind: backprop, experiment: rivals-*}
