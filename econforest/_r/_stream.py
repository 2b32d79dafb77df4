"""R's stream of random numbers."""

import copy
import functools
import numbers
import secrets
import threading
import weakref
from typing import Any, Literal, Self, TypeVar, get_args

import numpy as np

from econforest._r._distributions import (
    draw_distinct_indices,
    draw_exponentials,
    draw_indices,
    draw_normals,
    draw_uniforms,
)
from econforest._r._generators import jump_ahead, make_initial_state
from econforest._r._platforms import PLATFORMS, PlatformName, check_platform
from econforest._utils import check_choice, check_flag, check_integer, check_number, warn
from econforest.exceptions import EconforestWarning

LARGEST_SEED = 2**31 - 1

Kind = Literal["Mersenne-Twister", "L'Ecuyer-CMRG"]
SampleKind = Literal["Rejection", "Rounding"]

_LECUYER: Kind = "L'Ecuyer-CMRG"
_LARGEST_POOL = 10**7  # above this, R samples without replacement by rejecting repeats


class StreamWithheld(BaseException):
    """A stream was drawn from while its state was not known. No model may catch this."""


class RStream:
    """R's random numbers after ``set.seed(seed)``.

    Pass a stream as any `seed=` and it advances as R's would, so one stream can serve a whole
    ported script. Clones of an estimator share their stream; `copy.deepcopy` forks it. So does
    another process: under scikit-learn's `n_jobs` every worker replays the same draws, which gives
    a warning. Use an integer seed there.

    Parameters
    ----------
    seed : int, optional
        The argument of ``set.seed``. By default it is drawn afresh, and kept in `seed`.
    kind : {"Mersenne-Twister", "L'Ecuyer-CMRG"}
        The generator, as in ``RNGkind``. Parallel code in R uses the second.
    sample_kind : {"Rejection", "Rounding"}
        "Rounding" is the ``sample`` of R before 3.6, which also dealt the folds of that time.
    platform : str, optional
        Where R ran; by default "linux". "macos-arm" changes the last bit of normals. A model that
        has this stream as its seed, and no platform of its own, takes this one.

    Examples
    --------
    >>> RStream(1).sample(10)
    array([ 9,  4,  7,  1,  2,  5,  3, 10,  6,  8])
    """

    kind: Kind = "Mersenne-Twister"
    sample_kind: SampleKind = "Rejection"
    platform: PlatformName | None = None

    def __init__(
        self,
        seed: int | None = None,
        *,
        kind: Kind = "Mersenne-Twister",
        sample_kind: SampleKind = "Rejection",
        platform: PlatformName | None = None,
    ) -> None:
        if seed is None:
            seed = fresh_seed()
        self.seed = check_integer("seed", seed, minimum=-LARGEST_SEED, maximum=LARGEST_SEED)
        # Defaults stay on the class, so that a stream is stored as it was before it had options.
        if check_choice("kind", kind, get_args(Kind)) != self.kind:
            self.kind = kind
        if check_choice("sample_kind", sample_kind, get_args(SampleKind)) != self.sample_kind:
            self.sample_kind = sample_kind
        if platform is not None:
            self.platform = check_platform(platform)
        self._state = make_initial_state(self.seed, kind == _LECUYER)

    def runif(self, n: int, min: float = 0.0, max: float = 1.0) -> np.ndarray:
        """Draw `n` uniforms, as ``runif(n, min, max)``."""
        n = check_integer("n", n, minimum=0)
        low = check_number("min", min)
        high = check_number("max", max, minimum=low)
        if low == high:
            return np.full(n, low)
        return draw_uniforms(self._state, n, low, high - low, self._fused)

    def rnorm(self, n: int, mean: float = 0.0, sd: float = 1.0) -> np.ndarray:
        """Draw `n` normals, as ``rnorm(n, mean, sd)``."""
        n = check_integer("n", n, minimum=0)
        mean, sd = check_number("mean", mean), check_number("sd", sd, minimum=0)
        if sd == 0:
            return np.full(n, mean)
        return draw_normals(self._state, n, mean, sd, self._fused)

    def rexp(self, n: int, rate: float = 1.0) -> np.ndarray:
        """Draw `n` exponentials, as ``rexp(n, rate)``."""
        n = check_integer("n", n, minimum=0)
        return (1 / check_number("rate", rate, above=0)) * draw_exponentials(self._state, n)

    def sample(self, n: int, size: int | None = None, replace: bool = False) -> np.ndarray:
        """Draw `size` integers from 1 to `n`, as ``sample(n, size, replace)``."""
        n = check_integer("n", n, minimum=0, maximum=2**52)
        size = n if size is None else check_integer("size", size, minimum=0)
        if size > n and (n == 0 or not replace):
            hint = "; lower size or pass replace=True" if n else ""
            raise ValueError(f"Cannot sample size={size} from {n} items{hint}.")
        rounding = self.sample_kind == "Rounding"
        if replace:
            return draw_indices(self._state, n, size, rounding) + 1
        if n <= _LARGEST_POOL or 2 * size > n:
            return draw_distinct_indices(self._state, n, size, rounding) + 1
        drawn: dict[int, None] = {}
        while len(drawn) < size:
            more = draw_indices(self._state, n, size - len(drawn), rounding)
            drawn.update(dict.fromkeys(more.tolist()))
        return np.fromiter(drawn, np.int64, size) + 1

    def next_stream(self) -> Self:
        """Return the stream 2¹²⁷ draws on, as ``parallel::nextRNGStream``. This one stays."""
        return self._jumped(127)

    def next_substream(self) -> Self:
        """Return the stream 2⁷⁶ draws on, as ``parallel::nextRNGSubStream``. This one stays."""
        return self._jumped(76)

    def mclapply_streams(self, n_tasks: int, *, cores: int, preschedule: bool = True) -> list[Self]:
        """Give the stream from which each task of ``mclapply`` draws, under L'Ecuyer's generator.

        The tasks of one worker share a stream, so run them in order.

        Parameters
        ----------
        n_tasks : int
        cores, preschedule
            R's ``mc.cores`` and ``mc.preschedule``. On one core the tasks draw from this stream.

        Examples
        --------
        >>> RStream(1, kind="L'Ecuyer-CMRG").mclapply_streams(4, cores=2)[0].runif(1).round(6)
        array([0.313698])
        """
        n_tasks = check_integer("n_tasks", n_tasks, minimum=0)
        workers = min(check_integer("cores", cores, minimum=1), n_tasks)
        if workers < 2:
            return [self] * n_tasks
        workers = workers if check_flag("preschedule", preschedule) else n_tasks
        streams = _successive_streams(self.next_stream(), workers)
        return [streams[task % workers] for task in range(n_tasks)]

    def dorng_streams(self, n_tasks: int) -> list[Self]:
        """Give the stream of each task of a ``%dorng%`` loop, and advance this one as R does.

        Examples
        --------
        >>> [stream.runif(1).round(6).item() for stream in RStream(1).dorng_streams(2)]
        [0.772079, 0.102511]
        """
        n_tasks = check_integer("n_tasks", n_tasks, minimum=1)
        first = copy.deepcopy(self)
        if self.kind == _LECUYER:
            streams = _successive_streams(first, n_tasks)
            self._state[:] = streams[-1].next_stream()._state
            return streams
        first.kind = _LECUYER
        first._state = make_initial_state(int((2**32 - 1) * self.runif(1)[0]), True)
        return _successive_streams(first, n_tasks)

    @functools.cached_property
    def _state(self) -> np.ndarray:
        raise StreamWithheld

    @property
    def _fused(self) -> bool:
        return PLATFORMS[self.platform or "linux"].fused

    def _jumped(self, power: int) -> Self:
        if self.kind != _LECUYER:
            raise ValueError(
                f'Only kind="{_LECUYER}" has parallel streams. Under the default generator R seeds '
                "the workers from the clock, so their draws cannot be repeated."
            )
        jumped = copy.deepcopy(self)
        jump_ahead(jumped._state, power)
        return jumped

    def __sklearn_clone__(self) -> Self:
        _shared_by_clones.add(self)
        return self

    def __getstate__(self) -> dict[str, Any]:
        # Pools of processes pickle their tasks in a thread of this name.
        if self in _shared_by_clones and threading.current_thread().name == "QueueFeederThread":
            warn(
                f"Copies of {self!r} go to other processes, where each replays the same draws, so "
                "the results depend on n_jobs. Use n_jobs=1, or an integer seed.",
                EconforestWarning,
            )
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may hand back the words as a read-only memory map.
        self.__dict__.update(state, _state=np.array(state["_state"]))

    def __repr__(self) -> str:
        options = (name for name in ("kind", "sample_kind", "platform") if name in vars(self))
        stated = "".join(f", {name}={getattr(self, name)!r}" for name in options)
        return f"RStream({self.seed}{stated})"


Seed = int | RStream | None
Stream = TypeVar("Stream", bound=RStream)

_shared_by_clones: weakref.WeakSet[RStream] = weakref.WeakSet()
_unsaved_states: weakref.WeakKeyDictionary[RStream, np.ndarray] = weakref.WeakKeyDictionary()


def _successive_streams(first: Stream, count: int) -> list[Stream]:
    streams = [first]
    while len(streams) < count:
        streams.append(streams[-1].next_stream())
    return streams


def state_of(stream: RStream) -> np.ndarray:
    """Give a stream's own words, for kernels to draw from and checkpoints to restore."""
    return stream._state


def set_state(stream: RStream, state: np.ndarray | None) -> None:
    """Give a stream a copy of some words. With None, its next draw raises `StreamWithheld`."""
    if state is None:
        vars(stream).pop("_state", None)
    else:
        stream._state = state.copy()


def unsaved_state(stream: RStream) -> np.ndarray:
    """Give the words from which compiled R code draws if it neither loads nor saves the seed.

    The stream does not move, but the next such code goes on from there, until the stream does.
    """
    states = _unsaved_states.get(stream)
    if states is None or not np.array_equal(states[0], stream._state):
        states = _unsaved_states[stream] = np.array([stream._state] * 2)
    return states[1]


def platform_of(platform: PlatformName | None, seed: object) -> PlatformName:
    """Settle a model's platform: its own, or else its stream's, or else Linux."""
    inherited = seed.platform if isinstance(seed, RStream) else None
    return check_platform(inherited if platform is None else platform)


def fresh_seed() -> int:
    """Draw a positive seed from the system's entropy."""
    return 1 + secrets.randbelow(LARGEST_SEED)


def as_stream(seed: Seed) -> RStream:
    """Resolve a `seed=` argument. The stream's `seed` attribute records what None drew."""
    if isinstance(seed, RStream):
        return seed
    if seed is not None and not isinstance(seed, numbers.Real):
        raise ValueError(f"seed must be an integer, an RStream or None; got {seed!r}.")
    return RStream(seed)
