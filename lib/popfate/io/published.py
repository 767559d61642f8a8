"""Public data sets, each pinned to a commit and a checksum. None is kept in this project."""

from pathlib import Path
from typing import NamedTuple

from popfate.errors import InputError
from popfate.io.files import PathLike

GITHUB = "https://raw.githubusercontent.com"


class Origin(NamedTuple):
    folder: str  # owner/repository/commit/folder
    sha256: str


_LEARY = "opetchey/response_diversity_how_to_measure/dc3eb224da1e57f1a28d2ac85c291fc7af46e9a9/data"
_PENNEKAMP = (
    "pennekampster/Code_and_data_OverallEcosystemStability/"
    "230f20ad1d24d77a5628803b9af047b7ec81e34d/data"
)
_WORSFOLD = "JohannesOberpriller/survival-analysis/088989e258db5c58fe0548087a2f03115c3c5fee/Dataset"

_GPDD = "ropensci/rgpdd/7406de253d397e7fa7485ecd4b4816ede9a25a2e/data"

# A folder need not hold these; without them their study runs on its stand-in.
OPTIONAL = {
    "gpdd/gpdd_data.rda": Origin(
        _GPDD, "b8a83a55ebdb565ec15e32636c20e48eb2e2c8e2a32d333cb2267966b033d0f6"
    ),
    "gpdd/gpdd_datasource.rda": Origin(
        _GPDD, "f15400d10c7fe4e220df7d453ba756e6e121199f84ab1dcc83e10997e0d00bde"
    ),
    "gpdd/gpdd_main.rda": Origin(
        _GPDD, "87f8397db300f45af9c984beebcd3cd33d3c9eedaf572348eaab86f84432d1aa"
    ),
}
FILES = {
    **OPTIONAL,
    "leary2009/Leary_and_Petchey_r_values.csv": Origin(
        _LEARY, "f4d0df26b3e98d865e5de66489c65322d3601e41b9ce1592c85a1448e7455e28"
    ),
    "leary2009/Leary_and_Petchey_K_values.csv": Origin(
        _LEARY, "13b7a54a6ecf35f82cbc03cc741b76e31f65daee2288c2e87dcf742e8e2b7ee7"
    ),
    "pennekamp2018/species_biomass_BEEP_OES.csv": Origin(
        _PENNEKAMP, "2f71c705888b2ea076ca123ba17afe06f270aa8d74638c48e3d286f5283cc264"
    ),
    "worsfold/extinction.week.Rdata": Origin(
        _WORSFOLD, "5d0bead293412b1bf99c898f90dda3de20c9a18ec499343d1db95c9598150831"
    ),
    "worsfold/sizes.csv": Origin(
        _WORSFOLD, "d41e566b287b9acca4d8eb3bab1e8afecb7af5baece5521c220fdcb2c304f525"
    ),
}


def download(name: str, path: PathLike, server: str) -> None:
    """Fetch one of `FILES`. Nothing gets the name `path` unless its checksum is right."""
    import pooch  # slow to import, and the Snakefile needs only the names above

    origin, target = FILES[name], Path(path)
    url = f"{server.rstrip('/')}/{origin.folder}/{Path(name).name}"
    try:
        pooch.retrieve(url, f"sha256:{origin.sha256}", fname=target.name, path=target.parent)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot download {name} from {url}: {error}\n"
            "Set published_data to a folder that holds the file, or to none."
        ) from None
