"""What makes a command start sooner. The libraries are imported only here, not for --help."""

import gc
import pickle
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

_GROW_FORESTS = ("demo", "forecast", "backtest")


@contextmanager
def loaded_command(options: Namespace, owns_process: bool) -> Iterator[Callable[[Namespace], None]]:
    """Import a command. The first that grows forests has them compiled on another core."""
    if owns_process:
        gc.disable()  # what the imports make is no garbage, so the collector need never look at it
    with ExitStack() as stack:
        has_help = options.command in _GROW_FORESTS and _compile_elsewhere(options.n_jobs, stack)
        from econforest.cli._commands import COMMANDS

        if owns_process:
            gc.freeze()
            gc.enable()
            stack.callback(gc.freeze)  # which spares the interpreter half a second at its end
        if has_help and options.command == "demo":
            _compile_rest_of_demo()
        yield COMMANDS[options.command]


def _compile_elsewhere(n_jobs: int | None, stack: ExitStack) -> bool:
    from econforest._engine import compile_forecast, is_first_use
    from econforest._utils import WorkerLost, WorkerProcess, count_workers

    if not is_first_use() or n_jobs == 1 or count_workers(None) == 1:
        return False

    def direct(helper: WorkerProcess) -> None:
        with suppress(WorkerLost), closing(helper):
            helper.share(pickle.dumps(None))
            helper.run(compile_forecast, None, print)

    with suppress(WorkerLost):
        helper = stack.enter_context(closing(WorkerProcess()))
        threading.Thread(target=direct, args=(helper,), daemon=True).start()
        return True
    return False


def _compile_rest_of_demo() -> None:
    """Use the time that would go in waiting for the forests."""
    import matplotlib.figure  # noqa: F401
    import numpy as np

    import econforest

    X = np.sin(np.arange(60.0) ** 2).reshape(20, 3)
    econforest.backtest(["mean", "lasso:1/ols"], X, X[:, 0], window_size=19, progress=False)
    econforest.mcs(X, B=100, block_length=2, seed=1)
    econforest.backtest(["rf(num_trees=1)"], X, X[:, 0], window_size=20, progress=False)
