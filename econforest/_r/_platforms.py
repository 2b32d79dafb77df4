"""The systems on which R runs, and how each draws and rounds."""

from typing import Literal, NamedTuple, TypeAlias

from econforest._utils import check_choice

PlatformName: TypeAlias = Literal[
    "linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4", "native"
]


class Platform(NamedTuple):
    """What a result of R depends on, apart from the data and the seed."""

    library: Literal["gcc11", "gcc7", "gcc4", "libc++"]
    """The C++ library, by its first release that draws so. It turns ranger's bits into rows."""
    fused: bool = False
    """Whether compiled code rounds a·b + c once."""
    extended: bool = True
    """Whether R adds with a significand of 64 bits, and not in doubles."""
    keyed: bool = False
    """Whether a node of ranger's algorithm draws by its path in the tree, as no R does."""


LINUX = Platform("gcc11")
PLATFORMS: dict[PlatformName, Platform] = {
    "linux": LINUX,
    "windows": LINUX,
    "macos-intel": Platform("libc++"),
    "macos-arm": Platform("libc++", fused=True, extended=False),
    "gcc7": Platform("gcc7"),
    "gcc4": Platform("gcc4"),
    "native": Platform("gcc11", keyed=True),
}


def check_platform(name: PlatformName | None) -> PlatformName:
    """Return a platform's name, which is "linux" for None."""
    if name is None:
        return "linux"
    if isinstance(name, str) and name not in PLATFORMS and name.lower().startswith(("mac", "dar")):
        raise ValueError(
            f"Unknown platform {name!r}. Choose 'macos-arm' for Apple silicon (sessionInfo() shows "
            "aarch64), or 'macos-intel' (x86_64)."
        )
    return check_choice("platform", name, PLATFORMS)
