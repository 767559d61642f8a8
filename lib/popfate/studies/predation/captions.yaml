fig3_1: >-
  The number of positive fixed points of the deterministic equation, by handling time h and attack
  rate α, for z predators.
fig3_2: >-
  Deaths by predation, in all (left) and per head (right). Equilibria lie where a curve meets the
  dashed line. As printed, curve F misses the stated equilibrium of 50. Our repair (dotted) swaps
  its two values and reads 0.037 as 0.0378.
fig3_3: >-
  The largest stable equilibrium (above), and the mean time to extinction from the quasi-stationary
  distribution (below). The thesis shows type II only.
fig3_4: >-
  The mean time to extinction under a type II response, with the attack rate set to hold the
  equilibrium fixed. The more negative the stability coefficient, the faster the prey return to it.
fig3_5: >-
  The mean time to extinction under a type III response, with the attack rate set to hold the
  equilibrium fixed. The dashed ends, where two sizes are stable, count in no claim.
fig3_6: >-
  Quasi-stationary distributions at a fixed equilibrium, outside the bistable region. They are wider
  at long handling times than at short ones.
fig3_7: >-
  The mean time to extinction from fixed starting sizes, and from the quasi-stationary distribution.
fig3_8: >-
  The mean time to extinction under seasonal predators (below), and the relative change in its
  logarithm from constant predators (above), at an equilibrium of 50. Lines solve the periodic master
  equation, and are the same for every mean number of predators z. Points are simulated means with
  two standard errors, where times are short enough to simulate. The closest reading leaves out the
  shaded handling times.
fig3_9: >-
  The sizes of prey populations that have not yet died out (the quasi-stationary distribution), at
  a fixed attack rate. Predators that handle prey quickly leave them no positive equilibrium. Slower
  ones allow a stable equilibrium, and an unstable one below which the prey tend to die out.
bistable: >-
  The mean time to extinction from the quasi-stationary distribution, wherever two positive sizes
  are stable.
random_predators: >-
  As Fig. 3.8, with predators drawn evenly between half and one and a half times their mean. The
  closest reading redraws them every 0.01 days.
responsive_predators: >-
  Our extension. The prey's mean time to extinction from an equilibrium of 50, under type II
  predators that are born and die, and owe a share of their recruits to this prey.
