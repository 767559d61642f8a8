# Every figure on coarse grids, laid over config.yaml. Cubes, figures and claims say so.
quick: true

establishment:
  paths: {replicates: 300, cells_per_job: 6}
  community: {replicates: 20, cells_per_job: 6}
  outcomes:
    grid: {alpha: [0.5, 1.5], alpha_on_resident: [0.5, 1.5]}
  predictability:
    grid: {delta: [0.5, 1.75, 3], alpha: [0.6, 0.8, 1, 1.2, 1.4]}
    replicates: 30
  ability:
    grid: {delta: [0.5, 1.75, 3], alpha: [0.6, 0.8, 1, 1.2, 1.4]}
    datasets: 5
  product:
    grid: {delta: [0.5, 3], alpha: [0.6, 1, 1.4], sigma: [0.1, 0.3]}
    datasets: 4
  prior_width:
    grid: {sigma: [0.01, 0.05, 0.3]}
    datasets: 5
  thesis_founders:
    grid: {delta: [1, 5, 9], n0: [10, 50, 90]}
    datasets: 4
  thesis_prior_width:
    grid: {sigma: [0.01, 0.05, 0.3]}
    datasets: 4
  thesis_ability:
    grid: {delta: [1, 5, 9], alpha: [0.6, 0.8, 1, 1.2, 1.4]}
    datasets: 10
  coverage:
    grid: {delta: [1.5, 3], alpha: [0.75, 1.25]}
    datasets: 20
  resident_counts: {grid: {delta: 1.75, alpha: [0.6, 0.8, 1.2]}, datasets: 10}
  worked_example: {datasets: 30, cells_per_job: 8}
  widening: {grid: {delta: 1.75, reading: closest}, datasets: 10}
  capacity_alone: {grid: {delta: 1.75, series: 1}, datasets: 10}

temperature:
  designs:
    grid: {activation_energy: 0.2, fracsamp: [0.001, 0.01], reps: [1, 3], timesamp: 5, tempsamp: [3, 6]}
    experiments: 3
  annealing: {grid: {fracsamp: 0.01, reps: 1}, steps: 3000}

predation:
  foraging:
    grid: {handling: {count: 12}, attack: {count: 12}}
  bistable:
    grid: {handling: {count: 9}, attack: {count: 12}}
  long_handling:
    grid: {handling: {count: 4}, attack: {count: 12}}
  distributions:
    grid: {handling: {count: 34}}
  responsive: {grid: {handling: {count: 2}, dependence: [0, 0.9]}}
  held: {steps: 40}
  seasonal:
    grid: {handling: {count: 3}, predators: 10}
    replicates: 20
  random:
    grid: {handling: {count: 3}, predators: 10}
    replicates: 20

invasibility:
  example: {series: 3000}
  lottery:
    grid: {delta: [0.2, 0.5], sigma: [0, 0.5, 1]}
    series: 2000
    paths: 300
  moran: {series: 2000, paths: 200, n0: [1, 10, 50]}
  forest:
    grid: {sapling_survival: [0.1, 0.7]}
    series: 2000
    paths: 200
    n0: [3, 30]

competition:
  examples: {replicates: 200}
  coefficients:
    grid: {alpha12: {count: 7}, alpha21: {count: 7}}
    replicates: 100

foodweb:
  interactions:
    grid: {jars: [0, 1]}
    folds: 2

recovery:
  models: {grid: {founders: [4, 2000], surveys: 10, noise: 0.4}, datasets: 2, compared: 1, cells_per_job: 20}
  shapes: {grid: {model: [lag, two_sexes, competition_map], batch: 0}, datasets: 2, cells_per_job: 3}
  programmes: {grid: {batch: 0}, sites: 3, datasets: 2, cells_per_job: 4}
  structured: {grid: {batch: 0}, datasets: 2}

forecasting:
  hindcasts: {grid: {part: 0}, parts: 15}
  decades: {grid: {part: 0}, parts: 30}
  failing: {grid: {mechanism: [inbreeding, none]}, populations: 2, cells_per_job: 5}
  pooling: {grid: {part: 0}, parts: 20, together: 2}
  closed: {grid: {batch: 0}, populations: 2}

monitoring:
  schemes: {grid: {sites: 3, missing: 0.5, effort: falling}, datasets: 2}

community:
  ciliates: {grid: {left_out: mixtures}}
  prior_webs: {grid: {batch: 0}, draws: 60}
  near_webs: {grid: {batch: 0}, draws: 20}
  web: {grid: {held_out: jars}, kept: 5}
  calibration: {webs: 20}
  mechanisms: {grid: {sigma: 1}, target: 30, paths: 300}
