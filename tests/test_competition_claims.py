import pytest
import xarray as xr
from popfate.studies.competition.claims import claims, stochastic_extinction, suppression
from popfate.studies.competition.settings import ABOUT


@pytest.mark.parametrize(
    ("check", "ours"), [(suppression, "12.0"), (stochastic_extinction, "80.0% ± 1.0%")]
)
def test_both_claims_read_the_same_strong_competitor(check, ours):
    cube = xr.Dataset(
        {
            "deterministic": ("alpha12", [53.0, 32.0, 12.0]),
            "extinct": ("alpha12", [0.01, 0.4, 0.8]),
            "extinct_error": ("alpha12", [0.01] * 3),
        },
        {"alpha12": [0.5, 0.7, 0.9]},
    ).expand_dims(alpha21=[0.1], species=[1])
    claim = next(claim for claim in claims.listed if claim.check is check)
    row = claim.judged({"coefficients": cube}, ABOUT.open_points)
    assert (row["ours"], row["closest_reading"]) == (ours, "agrees")
    assert row["verdict"] == "depends on reading"
