# What we chose after seeing results, and the verdicts that the claims have without each choice.

templates:
  # The conventions of before the choices.
  explored: {seed: 1, noise_formula: input, force_warm_up: driven, precision: single}

# The runs of root seed 1 that led to the choices.
experiments:
  explored-size:
    extends: explored
    task: oscillation
    sweep: {method: [full-force, force], units: {from: 50, to: 500, step: 50}}
    replicates: 100
  explored-long-training:
    extends: explored
    task: oscillation
    sweep: {method: [full-force, force], units: [100, 200], train_trials: [10000]}
    replicates: 5
  explored-noise:
    extends: explored
    task: oscillation
    sweep:
      method: [full-force, force]
      noise_per_ms: [0.001, 0.01, 0.1, 1]
      units: {from: 100, to: 500, step: 100}
    replicates: 20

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
