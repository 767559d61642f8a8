# For `temperature`. Each curve has the terms `r` and `room`: growth and capacity at a temperature.
# Parameters hold at the middle of the temperatures. Energies are in eV.
changes:
  arrhenius law:
    about: Logistic, with growth and capacity that follow the Arrhenius law.
    parameters:
      # With counts, this is the prior of one_temperature.yaml.
      growth_rate: {lognormal: {median: $rate, sd: log(100 * span / gap) / 3.92}}
      # Measured energies are mostly 0.2 to 1.2, and the prior should not show.
      growth_rate_energy: {normal: {mean: 0, sd: 2}}
      capacity_energy: {normal: {mean: 0, sd: 2}}
    terms:
      warming: (1 / $middle_kelvin - 1 / (temperature + 273.15)) / $boltzmann
      speed: exp(growth_rate_energy * warming)
      r: speed * growth_rate
      room: capacity * exp(-capacity_energy * warming)
      g: r - max(r, 0) * n / room
      events: sqrt((speed * turnover)^2 + g^2 / 4)
    when:
      rates: # a table of them, whose median is $rate
        parameters:
          growth_rate: {lognormal: {median: $rate, sd: 1.5}}
          # Measured rates scatter among replicates, and less among incubators.
          replicate_cv: {lognormal: {median: 0.1, sd: 1.2}}
          incubator_cv: {lognormal: {median: 0.04, sd: 1.2}}
          least_share: {lognormal: {median: 0.3, sd: 1}} # a rate near 0 is still measured with error
models:
  arrhenius:
    from: [logistic, wide turnover, free growth, arrhenius law]
    weight: 0.8 # most experiments stay below the optimum
  optimum:
    from: [logistic, wide turnover, free growth, arrhenius law]
    about: The curve of Schoolfield, Sharpe & Magnuson (1981), with deaths in the share that heat stops.
    weight: 0.2
    parameters:
      growth_rate_energy: {lognormal: {median: 0.7, sd: 0.8}} # it must rise before it can peak
      # Much further up, the counts could not tell it from the Arrhenius law.
      half_stopped: {uniform: {low: $coolest, high: $warmest + ($warmest - $coolest) / 4 + 2}}
      extra_energy: {lognormal: {median: 3, sd: 0.9}} # the fall is steeper than the rise
      heat_death: {lognormal: {median: $rate / 3, sd: 2}}
    terms:
      beyond: warming - (1 / $middle_kelvin - 1 / (half_stopped + 273.15)) / $boltzmann
      heat: exp(min((growth_rate_energy + extra_energy) * beyond, 100))
      r: (speed * growth_rate - heat_death * heat) / (1 + heat)
  separate:
    from: [logistic, wide turnover, free growth, arrhenius law]
    about: Births, deaths and crowding each have an energy (Palamara's thesis, eq. 1.1 and 1.2).
    weight: 1
    parameters: # counts show the slopes of r and K best, so those are what moves
      death_rate: {lognormal: {median: $rate, sd: 1.2}}
      death_energy: {normal: {mean: 0.65, sd: 0.7}} # that of metabolism
      birth_rate: growth_rate + death_rate
      birth_energy: (growth_rate_energy * growth_rate + death_energy * death_rate) / birth_rate
      crowding_energy: capacity_energy + growth_rate_energy - birth_energy
    terms:
      births: birth_rate * exp(birth_energy * warming)
      deaths: death_rate * exp(death_energy * warming)
      r: births - deaths
      crowding: growth_rate / capacity * exp((birth_energy + crowding_energy) * warming)
      room: r / crowding
      g: r - crowding * n
    events:
      birth: {change: {n: 1}, rate: n * (g + deaths)}
      death: {change: {n: -1}, rate: "n * max(deaths, -g)"}
