# popfate's settings; docs/config.md explains each. Keys that a config leaves out keep these values.
# All random numbers follow from this one.
seed: 1
# One batch size for all experiments, in place of their own. 1 gives one job per cell.
cells_per_job: null
# none: simulated stand-ins. download: fetch the public data sets. Or a folder that holds them.
published_data: none
# Your own files and questions, by name. Other keys are the command's flags, such as
#   cranes: {question: establishment, file: counts.xlsx, by: site, fraction: 0.5}
analyses: {}

# The published designs. An axis is a value, a list, or {start, stop, count}, maybe with scale: log.
establishment:
  paths: # Fig. 1; thesis Fig. 2.2
    grid: {delta: [1, 4], alpha: [0.5, 1, 1.5]}
    n0: 40
    replicates: 10000
    cells_per_job: 6
  community:
    grid: {delta: [1, 4], alpha: [0.5, 1, 1.5]}
    n0: 40
    replicates: 500
    cells_per_job: 6
  outcomes: # thesis Fig. 2.1
    grid:
      alpha: {start: 0.05, stop: 1.95, count: 20}
      alpha_on_resident: {start: 0.05, stop: 1.95, count: 20}
    cells_per_job: 400
  predictability: # Fig. 2
    grid:
      delta: {start: 0.5, stop: 5, count: 19}
      alpha: {start: 0.5, stop: 1.5, count: 21}
    n0: 40
    replicates: 100
    days: [4, 6, 8, 10]
    cells_per_job: 400
  ability: # Figs. 3, S1 and S2
    grid:
      delta: {start: 0.5, stop: 5, count: 19}
      alpha: {start: 0.5, stop: 1.5, count: 21}
      scenario: [known, K, KN, KNr]
      sigma: 0.3
      n0: 40
      series: 1
    datasets: 30
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 532
  product: # the whole grid at every width
    grid:
      delta: {start: 0.5, stop: 5, count: 19}
      alpha: {start: 0.5, stop: 1.5, count: 21}
      scenario: KNr
      sigma: [0.01, 0.1, 0.3, 1]
      n0: 40
      series: 1
    datasets: 30
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 400
  prior_width: # Fig. 4, whose delta is not stated: this is that of the paper's worked example
    grid:
      delta: 1.75
      alpha: [0.5, 1, 1.5]
      scenario: [K, KN, KNr]
      sigma: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1]
      n0: 40
      series: 1
    datasets: 30
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 100
  thesis_founders: # thesis Fig. 2.3
    grid:
      delta: {start: 1, stop: 10, count: 10}
      alpha: 0.5
      scenario: known
      sigma: 0.3
      n0: {start: 10, stop: 100, count: 10}
      series: [1, 5]
    likelihoods: [published, filter, conditioned]
    datasets: 100
    times: {start: 0.5, stop: 5, count: 10}
    fraction: 0.25
    cells_per_job: 200
  thesis_prior_width: # thesis Fig. 2.4, whose delta is not stated either
    grid:
      delta: 1.75
      alpha: 0.5
      scenario: [K, KN, KNr]
      sigma: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1]
      n0: 40
      series: [1, 5]
    datasets: 20
    times: {start: 0.5, stop: 5, count: 10}
    fraction: 0.25
    cells_per_job: 100
  thesis_ability: # thesis Fig. 2.5
    grid:
      delta: {start: 1, stop: 10, count: 10}
      alpha: {start: 0.5, stop: 1.5, count: 21}
      scenario: known
      sigma: 0.3
      n0: 40
      series: 1
    likelihoods: [published, filter, conditioned]
    datasets: 70
    times: {start: 0.5, stop: 5, count: 10}
    fraction: 0.25
    cells_per_job: 210
  coverage:
    grid: {delta: [1.5, 2, 3, 4, 5], alpha: [0.5, 0.75, 1, 1.25, 1.5]}
    n0: 40
    datasets: 200
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 9
  resident_counts: # ours
    grid: {delta: [1.75, 4], alpha: {start: 0.5, stop: 1.5, count: 11}, sigma: 0.3}
    n0: 40
    datasets: 100
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 22
  # The next three give single claims large samples, under each reading of the source.
  worked_example:
    grid:
      delta: 1.75
      alpha: 0.8
      scenario: [known, KNr]
      sigma: 0.3
      n0: 40
      series: 1
      reading: [closest, alpha up to N/K_R, median at the truth, sigma is a variance]
    likelihoods: [published, filter, conditioned]
    datasets: 1000
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 4
  widening:
    grid:
      delta: [1.75, 4]
      alpha: [0.5, 1, 1.5]
      scenario: KNr
      sigma: [0.01, 0.05, 0.3, 1]
      n0: 40
      series: 1
      reading: [closest, alpha up to N/K_R, median at the truth, sigma is a variance]
    likelihoods: [published, conditioned]
    datasets: 100
    times: {start: 0.4, stop: 4, count: 10}
    fraction: 0.25
    cells_per_job: 48
  capacity_alone:
    grid:
      delta: [1.75, 4]
      alpha: 0.5
      scenario: K
      sigma: [0.01, 1]
      n0: 40
      series: [1, 5]
      reading: [closest, K moves N, K moves birth and death]
    likelihoods: [published, conditioned]
    datasets: 400
    times: {start: 0.5, stop: 5, count: 10}
    fraction: 0.25
    cells_per_job: 24

temperature:
  designs: # Figs. 1.3 to 1.5 and 1.7; Fig. 1.5 shows the first energy
    grid:
      activation_energy: [0.2, 0.65, 1.2] # the thesis states only 0.2
      fracsamp: [0.001, 0.005, 0.01]
      reps: [1, 3, 5]
      timesamp: [5, 10, 15]
      tempsamp: [3, 6, 11]
    experiments: 16
    cells_per_job: 41
  annealing: # the thesis's search for maxima, against ours
    grid: {activation_energy: 0.2, fracsamp: [0.001, 0.01], reps: [1, 5], timesamp: 10, tempsamp: 6}
    experiments: 10
    steps: 10000
    cells_per_job: 4
  examples: # Fig. 1.2
    grid: {activation_energy: [0.2, 0.6, 1.2], temperature: [18, 23, 28]}
    cells_per_job: 9
  leary: # only with published_data
    grid: {species: [colpidium, loxocephallus, paramecium, tetrahymena]}
    cells_per_job: 4
  pennekamp: # only with published_data
    grid: {species: [Colp, Dexio, Loxo, Para, Spiro, Tetra]}
    cells_per_job: 3

predation:
  foraging: # Figs. 3.1 and 3.3
    grid:
      exponent: [0, 1, 2]
      handling: {start: 0.001, stop: 0.1, count: 60, scale: log}
      attack: {start: 0.001, stop: 10, count: 60, scale: log}
    cells_per_job: 5400
  bistable:
    grid:
      exponent: [1, 2]
      handling: {start: 0.03, stop: 0.1, count: 57}
      attack: {start: 0.001, stop: 10, count: 60, scale: log}
    cells_per_job: 7000
  long_handling: # past section 3.3's range, up to the prey's lifetime
    grid:
      exponent: 1
      handling: {start: 0.1, stop: 0.66, count: 15}
      attack: {start: 0.001, stop: 10, count: 60, scale: log}
    cells_per_job: 900
  distributions: # Fig. 3.9
    grid: {exponent: 0, handling: {start: 0.001, stop: 0.1, count: 199}, attack: 1.5}
    cells_per_job: 200
  responses: # Fig. 3.2
    grid: {curve: [A, B, C, D, E, F, F as printed]}
    cells_per_job: 7
  held: # Figs. 3.4 to 3.7
    grid: {exponent: [0, 1], n0: [50, 60, 70]}
    steps: 200
    cells_per_job: 6
  seasonal: # Fig. 3.8
    grid:
      exponent: [0, 1]
      handling: {start: 0.001, stop: 0.037, count: 10}
      predators: [2, 10, 50]
      frequency: [0.01, 0.02, 0.1]
    replicates: 100
    simulate_below: 1000 # days of mean time, as solved
    time_limit: 20000
    cells_per_job: 90
  responsive: # ours
    grid:
      handling: {start: 0.001, stop: 0.031, count: 4}
      pace: [0.1, 1]
      dependence: [0, 0.25, 0.5, 0.75, 0.9]
    predators: 10
    cells_per_job: 40
  random:
    grid:
      exponent: [0, 1]
      handling: {start: 0.001, stop: 0.037, count: 10}
      predators: [2, 10, 50]
      hold: [0.01, 1]
    replicates: 100
    simulate_below: 1000
    time_limit: 20000
    cells_per_job: 60

# The paper's settings are not in our copy. All of these are ours.
invasibility:
  example: # Fig. 1
    grid: {delta: 0.2, s0: 0, sigma: 0.5}
    community: 100000
    target: 200
    series: 30000
  lottery: # Figs. 2 and 3
    grid:
      delta: [0.1, 0.2, 0.3, 0.5, 0.7, 0.9]
      s0: [0, 0.1]
      sigma: [0, 0.2, 0.4, 0.6, 0.8, 1, 1.25, 1.5]
    community: 100000
    n0: [1, 10]
    target: 200
    series: 30000 # of up to 40 steps, to infer the parameters from
    paths: 10000
    cells_per_job: 48
  moran: # Fig. 4
    grid: {delta: 0.2, s0: [-0.2, -0.1, 0, 0.1], sigma: 0.6}
    community: 100000
    n0: [1, 2, 5, 10, 20, 40, 70, 100]
    target: 200
    series: 120000
    paths: 4000
    cells_per_job: 4
  forest: # Fig. 5
    grid: {adult_survival: [0.8, 0.9], sapling_survival: [0.1, 0.4, 0.7]}
    community: 100000
    n0: [1, 3, 10, 30, 60]
    target: 200
    series: 30000
    paths: 8000
    recruitment: null # or a table with the columns invader and resident, and a row per year
    cells_per_job: 6

competition:
  examples:
    grid: {example: [coexistence, suppression, mutualism, slow]}
    generations: 200
    replicates: 2000
    cells_per_job: 4
  coefficients:
    grid:
      alpha12: {start: -0.5, stop: 1.5, count: 21}
      alpha21: {start: -0.5, stop: 1.5, count: 21}
    generations: 100
    replicates: 1000
    cells_per_job: 441

foodweb:
  interactions: # Fig. 4.6. Set 0 is the experiment; the others are simulated, with no interactions
    grid: {jars: {start: 0, stop: 10, count: 11}}
    folds: 5
    cells_per_job: 6

# Our own checks of the fits to counts. It takes over 300 runs to tell 95% coverage from 91%.
recovery:
  models:
    grid:
      model:
        [random_walk, exponential, changing_trend, worsening, gompertz, open, shifting, logistic,
         allee, steady]
      founders: [4, 40, 2000]
      surveys: [10, 30]
      noise: [0.1, 0.4]
    datasets: 27 # in each of 12 cells, so 324 for each model
    cells_per_job: 6
  shapes:
    grid:
      model:
        [lag, baseline, ageing, weak_allee, mate_finding, ricker, beverton_holt, two_sexes,
         competition, competition_map, predator_prey, thermal_optimum, separate_energies]
      batch: [0, 1, 2, 3]
    surveys: 12
    datasets: 80
  programmes:
    grid:
      design: [releases, covariate, unequal sites, shared periods]
      batch: [0, 1, 2, 3]
    sites: 6
    surveys: 8
    datasets: 80
  structured:
    grid: {design: [two stages, two sites], batch: [0, 1, 2, 3]}
    surveys: 10
    datasets: 80
    cells_per_job: 2

forecasting:
  hindcasts: # each part is every sixth series
    grid: {part: {start: 0, stop: 5, count: 6}}
    parts: 6
    cells_per_job: 2
  decades: # the same, ten years ahead
    grid: {part: {start: 0, stop: 3, count: 4}}
    parts: 4
    years: 10
    cells_per_job: 2
  failing: # "none" is the control
    grid: {mechanism: [food runs out, habitat shrinks, inbreeding, sudden collapse, none]}
    populations: 80
  pooling: # up to five series of each source, fitted together and apart
    grid: {part: {start: 0, stop: 3, count: 4}}
    parts: 4
    together: 5
  closed:
    grid: {batch: {start: 0, stop: 3, count: 4}}
    populations: 60

monitoring:
  schemes:
    grid:
      sites: [1, 8, 40]
      missing: [0, 0.5]
      effort: [steady, falling]
      method: [one, changed]
      season: [none, seasonal]
    datasets: 20
    cells_per_job: 6

# Our own study of whole communities. config/large_community.yaml scales it up for a cluster.
community:
  ciliates:
    grid: {left_out: [mixtures, temperature]}
  prior_webs: # each draw simulates 100 jars
    grid: {batch: {start: 0, stop: 3, count: 4}}
    draws: 500
  near_webs:
    grid: {batch: {start: 0, stop: 3, count: 4}}
    draws: 500
  web:
    grid: {held_out: [jars, LL, LH, HL, HH]}
    kept: 40
    cells_per_job: 5
  calibration:
    grid: {kept: 40}
    webs: 400
  mechanisms:
    grid: {model: [lottery, forest], sigma: [0.25, 0.5, 1, 1.5]}
    adult_survival: 0.8
    sapling_survival: 0.4
    advantage: 0.05 # of the invader, in log recruitment
    n0: 1
    target: 200
    paths: 20000
    cells_per_job: 8
