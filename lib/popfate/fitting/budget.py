"""How much work a fit may do, and the thresholds by which it shares that out."""

from dataclasses import dataclass

from popfate.errors import require_choice

LIKELIHOODS = ("auto", "exact", "particle", "filter")
SAMPLERS = ("auto", "ensemble", "metropolis")


@dataclass(frozen=True)
class Budget:
    """Limits on work, in draws and events. Unlike time, they give one answer on every machine."""

    effective_size: int = 1000  # draws, which put a 95% interval's ends within 0.1 sd
    events: float = 2.2e8  # for the unbiased likelihood: some 30 million take a second
    likelihood: str = "auto"
    sampler: str = "auto"

    # The length of a table, in rows.
    short: int = 200  # below this, even a model that the moment filter rules out is corrected
    long: int = 800  # above this, pilot fits use a sample of the series
    very_long: int = 5000  # and above this, of the surveys; Markov chains are then too slow
    longest_pooled: int = 20_000  # past this, series that differ would take many minutes
    sample_rows: int = 300  # of such a sample: enough to rank the models
    draw_rows: float = 1e6  # effective draws times rows, past which a fit makes do with fewer,
    least_effective_size: int = 300  # but never fewer than this
    sampling_rows: float = 1.2e8  # draws times rows for one model: some ten seconds

    # Sharing draws among models, by their weights.
    pilot_share: float = 1 / 8  # of the draws, which gives the evidence to about 10%,
    fewest_pilot_draws: int = 80  # with at least these
    behind: float = 10  # log units of evidence, which no correction would make up
    negligible: float = 1e-4  # a weight that is not worth correcting
    minor: float = 0.03  # and one that is not worth a Markov chain
    regrown: float = 2.5  # a model whose weight grows by this factor is given more draws
    fewest_draws: int = 40  # for any model, so that its evidence means something
    spare_draws: float = 2.2  # by species: reweighting keeps about half of the effective draws
    usable_share: float = 1 / 12  # of the draws wanted; with fewer, a Markov chain takes over

    # The correction by an unbiased likelihood.
    few: int = 20  # a count below this is one in which single births and deaths matter,
    few_share: float = 0.2  # and a table with this share of such counts needs correcting
    # A filter that passes a trial by particles need not be corrected for a forecast. A fit gets
    # no trial: the filter puts a capacity some 0.15 sd too low, which costs its interval 2 points.
    trial_share: float = 0.0  # draws in the trial, over the effective draws wanted
    near_zero: int = 5  # a count below this rules a trial out
    # The mean square of the filter's error in log-likelihood that it may have. A mean then moves
    # by under 0.4 sd at the very worst, and as a rule by no more than reweighting's own noise.
    close: float = 0.15
    # A scheme with this many sampled sites, over years, is not corrected unless that is asked for:
    # only some models' corrections could be afforded, which would make their weights unfair.
    many_sites: int = 20
    for_several_species: float = 5  # times the events, as their particles cost that much more
    if_asked_by_name: float = 16  # times the events, as the user has chosen to wait
    usual_rows: int = 30  # small counts get events in proportion to their rows over this,
    most_for_rows: float = 4  # up to this many times
    pilot_points: int = 12  # on which the two unbiased likelihoods are tried
    cheap_row: float = 1500  # events; below this the exact likelihood beats any particles
    worth_of_exact: float = 16  # times the particles' cost, as they add noise and a small error
    same_likelihood: float = 2e-3  # in log: a wider box that changes less was not needed
    particle_noise: float = 0.4  # variance of their log-likelihood; more noise saves little
    fewest_particles: int = 8  # however little noise the trial shows, as it is itself noisy
    most_particles: int = 20_000  # past this they take longer than any budget allows
    uneven: float = 0.12  # effective draws per draw; below this the posterior is sampled again
    far_off: float = 0.4  # sds by which the correction moves a mean; so too above this
    guard: float = 0.1  # share of draws that ignore the filter's weights, in case of light tails
    unusable: int = 10  # effective draws, too few to stand for a posterior
    never_seen: float = 20  # log units lost by a model none of whose particles got through

    # A community, whose parameters are too many for importance sampling.
    many_parameters: int = 13  # the fewest that three competitors have
    chains: int = 512  # each gives one draw
    community_work: float = 8e8  # draws times rows times species squared: a few minutes
    community_steps: tuple[int, int] = (40, 200)  # the fewest that could settle, and the most

    # Draws of the present sizes, where there is no correction to give them.
    present_sizes: int = 300_000  # over all series, which keeps them to a few MB
    present_rows: int = 2_000_000  # draws times rows filtered for them: a fraction of a second

    def checked(self, *more_likelihoods: str) -> "Budget":
        require_choice("--likelihood", self.likelihood, (*LIKELIHOODS, *more_likelihoods))
        require_choice("--sampler", self.sampler, SAMPLERS)
        return self
