# Smaller sizes, for a first look. The profiles `published` and `paper` are in pipeline.yaml.

templates:
  tiny: {train_trials: 4, sweep: {units: [20, 40]}, replicates: 2}
  tiny-pulses: {units: 30, train_trials: 4, test_trials: 12, replicates: 2}
  tiny-rivals: {units: 16, train_trials: 16, test_trials: 6, sweep: {longest_delay_ms: [200, 2000]}, replicates: 2}
  small-pulses: {units: 300, train_trials: 200, test_trials: 100, replicates: 1}
  one-size: {sweep: {units: [200]}, replicates: 2}
  few-rivals: {sweep: {longest_delay_ms: [200, 2000]}, replicates: 1}

profiles:
  # Every figure in seconds, from networks too small to learn anything.
  smoke:
    seed: 1
    without: [size-large, noise-large, explored-*, search-*, try-*, rounding]
    defaults: {dt_ms: 5, warm_up_trials: 1, test_trials: 2}
    experiments:
      size: {extends: tiny}
      long-training: {sweep: {units: [20, 40], train_trials: [2, 4, 8]}, replicates: 2}
      noise: {extends: tiny}
      interval: {extends: tiny-pulses}
      comparison: {extends: tiny-pulses}
      waveforms: {extends: tiny}
      step-orders: {extends: tiny}
      test-starts: {extends: tiny}
      training-lengths: {sweep: {units: [20, 40], train_trials: [2, 4]}, replicates: 2}
      noise-formulas: {extends: tiny}
      interval-as-worded: {extends: tiny-pulses}
      comparison-as-worded: {extends: tiny-pulses}
      methods: {extends: tiny}
      components: {units: 40, train_trials: 4, sweep: {components: [2, 10]}, replicates: 2}
      driven-size: {units: 40, train_trials: 4, sweep: {driven_units: [20, 60]}, replicates: 2}
      driven-tau: {units: 40, train_trials: 4, sweep: {driven_tau_ms: [5, 20]}, replicates: 2}
      stability: {extends: tiny}
      spiking: {extends: tiny}
      any-signs: {extends: tiny}
      dales-law: {extends: tiny}
      rivals-full-force-interval: {extends: tiny-rivals}
      rivals-full-force-comparison: {extends: tiny-rivals}
      rivals-backprop-interval: {extends: tiny-rivals}
      rivals-backprop-comparison: {extends: tiny-rivals}
    figures:
      fig2: {where: {units: 40}}
      fig6: {where: {units: 40}}

  # Every figure from nothing, in under ten minutes on two cores.
  quick:
    seed: 1
    without: [size-large, noise-large, explored-*, search-*, try-*, rounding]
    experiments:
      size: {replicates: 2}
      long-training: {sweep: {train_trials: {from: 100, to: 400, step: 100}}, replicates: 2}
      noise: {sweep: {units: [100, 200, 300]}, replicates: 2}
      interval: {extends: small-pulses}
      comparison: {extends: small-pulses}
      waveforms: {extends: one-size}
      step-orders: {extends: one-size}
      test-starts: {extends: one-size}
      training-lengths: {sweep: {units: [200], train_trials: [100, 200, 300]}, replicates: 2}
      noise-formulas: {extends: one-size}
      interval-as-worded: {extends: small-pulses}
      comparison-as-worded: {extends: small-pulses}
      methods: {sweep: {units: [100, 200, 300]}, replicates: 2}
      any-signs: {sweep: {units: [200, 400]}, replicates: 1}
      dales-law: {sweep: {units: [400, 600]}, replicates: 1}
      components: {replicates: 1}
      driven-size: {replicates: 1}
      driven-tau: {replicates: 1}
      stability: {replicates: 2}
      spiking: {train_trials: 100, sweep: {units: [100, 300]}, replicates: 2}
      rivals-full-force-interval: {extends: few-rivals}
      rivals-full-force-comparison: {extends: few-rivals}
      rivals-backprop-interval: {extends: few-rivals, train_trials: 8000}
      rivals-backprop-comparison: {extends: few-rivals, train_trials: 8000}
