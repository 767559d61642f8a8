trends: >-
  The trend of the total in simulated schemes, by popfate and by a Poisson regression with site and year
  effects. Each row pools the rest of the grid, and bars are two standard errors. The category is that of
  Red List criterion A2, from the change between the first year and the last.
