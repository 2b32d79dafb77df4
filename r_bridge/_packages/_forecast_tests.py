"""The forecast comparison tests of forecast, modelconf, MCS and murphydiagram."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from econforest._r import Seed
from econforest._utils import TableLike, VectorLike, takes_tables
from r_bridge._session import Code, Script, numeric_table, numeric_vector, row_labels, run

# MCSprocedure reads names as regular expressions, so none may be the start of another.
SURVIVORS = "match(rownames(set@show), colnames(losses))"


@dataclass(frozen=True)
class DMTest:
    """The result of ``dm.test``. `h` is 1 if R fell back to it after a negative variance."""

    statistic: float
    pvalue: float
    h: int
    r_code: str


@dataclass(frozen=True, eq=False)
class EstMCS:
    """The result of ``estMCS``: each model's MCS p-value, and that of the step that removed it."""

    pvalues: pd.Series
    step_pvalues: pd.Series
    r_code: str


@dataclass(frozen=True, eq=False)
class MCSProcedure:
    """The result of ``MCSprocedure``: the last round's table, p-value and block length."""

    table: pd.DataFrame
    pvalue: float
    block_length: int
    r_code: str


@dataclass(frozen=True, eq=False)
class FluctuationTest:
    """The result of ``fluctuation_test``. The path is labelled by the end of each window."""

    path: pd.Series
    critical_value: float
    r_code: str


@takes_tables
def dm_test(
    e1: VectorLike,
    e2: VectorLike,
    *,
    h: int = 1,
    power: float = 2,
    alternative: str = "two.sided",
    varestimator: str = "acf",
) -> DMTest:
    """Call ``forecast::dm.test(e1, e2, ...)`` on two series of forecast errors."""
    script = Script()
    write_dm_test(
        script, e1, e2, h=h, power=power, alternative=alternative, varestimator=varestimator
    )
    r_code = script.code
    script.finish(figures="c(test$statistic, test$p.value, test$parameter[1])")
    statistic, pvalue, horizon = run(script)["figures"].tolist()
    return DMTest(statistic, pvalue, int(horizon), r_code)


@takes_tables
def est_mcs(
    losses: TableLike,
    *,
    test: str = "t.range",
    B: int = 1000,
    block_length: int = 2,
    seed: Seed = None,
) -> EstMCS:
    """Call ``set.seed(seed); modelconf::estMCS(losses, test, B, l = block_length)``."""
    script = Script()
    names = write_mcs(script, "modelconf::estMCS", losses, seed, test=test, B=B, l=block_length)
    r_code = script.code
    script.finish(table="set")
    _, steps, pvalues = run(script)["table"].T
    return EstMCS(pd.Series(pvalues, names), pd.Series(steps, names), r_code)


@takes_tables
def mcs_procedure(
    losses: TableLike,
    *,
    alpha: float = 0.15,
    B: int = 5000,
    statistic: str = "Tmax",
    min_k: int = 3,
    seed: Seed = None,
) -> MCSProcedure:
    """Call ``set.seed(seed); MCS::MCSprocedure(losses, ...)`` of MCS 0.1.3."""
    script = Script()
    options = {"alpha": alpha, "B": B, "statistic": statistic, "min_k": min_k}
    names = write_mcs(script, "MCS::MCSprocedure", losses, seed, **options)
    r_code = script.code
    script.finish(
        table="set@show",
        heads="colnames(set@show)",
        survivors=SURVIVORS,
        figures="c(set@Info$mcs_pvalue, set@Info$k)",
    )
    found = run(script)
    table = pd.DataFrame(found["table"], names[found["survivors"].astype(int) - 1], found["heads"])
    pvalue, block_length = found["figures"].tolist()
    return MCSProcedure(table, pvalue, int(block_length), r_code)


@takes_tables
def fluctuation_test(
    loss1: VectorLike,
    loss2: VectorLike,
    *,
    mu: float = 0.5,
    dmv_fullsample: bool = True,
    lag_truncate: int = 0,
    conf_level: float = 0.05,
) -> FluctuationTest:
    """Call ``murphydiagram::fluctuation_test(loss1, loss2, ...)``, without showing its plot."""
    script = Script()
    options = {"mu": mu, "dmv_fullsample": dmv_fullsample, "lag_truncate": lag_truncate}
    write_fluctuation_test(script, loss1, loss2, **options, conf_level=conf_level)
    r_code = script.code
    script.finish(path="test$df$dmstat", critical_value="test$CV[2]")
    found = run(script)
    path = pd.Series(found["path"], row_labels(loss1)[-len(found["path"]) :])
    return FluctuationTest(path, found["critical_value"].item(), r_code)


def write_dm_test(script: Script, e1: VectorLike, e2: VectorLike, **options: Any) -> None:
    """Assign ``dm.test``'s result to `test`."""
    pair = _bind_pair(script, e1=e1, e2=e2)
    script.assign("test", script.call("forecast::dm.test", *pair, **options))


def write_mcs(
    script: Script, function: str, losses: TableLike, seed: Seed, **options: Any
) -> pd.Index:
    """Assign a model confidence set to `set`, and return the models' names."""
    values, names = numeric_table("losses", losses)
    script.draw_from(seed)
    script.assign("set", script.call(function, script.bind("losses", values), **options))
    return names


def write_fluctuation_test(
    script: Script, loss1: VectorLike, loss2: VectorLike, **options: Any
) -> None:
    """Assign ``fluctuation_test``'s result to `test`. Its plot goes to a device that is closed."""
    pair = _bind_pair(script, loss1=loss1, loss2=loss2)
    call = script.call("murphydiagram::fluctuation_test", *pair, *script.named(options))
    script.assign("device", "grDevices::dev.cur()")
    script.add("grDevices::pdf(NULL)")
    restore = "{ grDevices::dev.off(); if (device > 1) grDevices::dev.set(device) }"
    script.assign("test", script.call("tryCatch", call, finally_=Code(restore)))


def _bind_pair(script: Script, **series: Any) -> list[Code]:
    return [script.bind(name, numeric_vector(name, one, **series)) for name, one in series.items()]
