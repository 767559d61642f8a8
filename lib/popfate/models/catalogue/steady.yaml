format: 2
about: A few territories, all counted, that empty and refill. For counts steadier than samples would be.
weight: 0.05
census: true # it sees every individual, whatever --observation says
species: {n: null}
events:
  arrival: {change: {n: 1}, rate: arrival_rate * (territories - n)}
  departure: {change: {n: -1}, rate: departure_rate * n}
parameters:
  arrival_rate: {lognormal: {median: 0.3 / gap, sd: 1}}
  departure_rate: {lognormal: {median: 0.2 / gap, sd: 1}}
  territories: {lognormal: {median: 1.5 * largest, sd: 0.5}}
