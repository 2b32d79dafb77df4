"""The library's messages, in the words of the command line."""

import re

# The library's messages name Python's arguments. These are the ones that the command has too.
_ARGUMENT = re.compile(
    r"(?<![\w(,'/.-])(?:"
    r"(window_size|[xy]_lags|publication_lags|n_jobs|on_error|date_column|date_format|header_line"
    r"|first_target|last_target|refit_every)"
    r"(?![\w'/]|\.\w)|(quantiles|intervals|features|gaps|sheet|block|release|rename|codes|frequency|decimal|encoding|labels|missing)(?==))(=?)"
)
_ONE_CODE = re.compile(r"""codes=\{['"](.*?)['"]: (\d)\}""")
_AGGREGATE = re.compile(r"(?<![\w-])target='(\w+)'")
_TO_FREQUENCY = re.compile(r"to_frequency\('(\w)'\)")
_CLASS = re.compile(r"(?<![\w'])[A-Z]\w*(?![\w'])")
_NOT_HERE = "The command does not offer it."
_PHRASES = {
    # Options with other names.
    'missing="drop"': "gaps='drop'",
    "date_column=False": "--no-dates",
    "reshape=False": "--no-reshape",
    "To join them, pass frequency=": "To join them, pass --to-frequency ",
    'loss="pinball" and quantile': "--loss pinball and --quantile",
    "quantiles=[0.1, 0.5, 0.9]": "quantiles=0.1 0.5 0.9",
    "(window_size=": "(--window-size ",
    "(encoding=": "(--encoding",
    "Give an indicator as y": "Give an indicator as --target",
    "X has missing": "The predictors have missing",
    "y is constant": "The target is constant",
    "or None for all": "or be left out for all",
    "or a dictionary by name": "or NAME=CODE pairs",
    # Remedies that only a program has.
    ", or give it a PeriodIndex, as with .to_period('M')": "",
    ", or load it with pandas and pass the DataFrame": "",
    ", or read it with read_panel": "",
    ", or name them in a dict": "",
    "Name the combinations in a dict.": "Give each rule once.",
    "empty if need be (reindex), or use reset_index": "empty if need be, or pass --no-dates",
    " fit(X, y, xtest=...) applies it rightly, in test_prediction_.": " Leave it out.",
    "Pass the weights as fit(X, y, sample_weight=...).": _NOT_HERE,
    "Pass it to fit, as in fit(X, y, xtest=..., ytest=...).": _NOT_HERE,
    "Pass the data as fit(X, y).": "The data come from the file.",
    "Use the from_formula constructor.": "Choose the series with --target and --predictors.",
    "It is an argument of from_formula: 'keep', 'omit' or 'fail'.": "Use --gaps.",
    ", as oob_error_": "",
    "To keep so many, use Targeted.": "To keep so many, write a selector, as in lasso:30/ols.",
    "the class is the penalty, as in SCAD(), MCP() and Lasso()": "write scad, mcp or lasso",
    " (randomForest in a specification)": "",
    " (rf in a specification)": "",
}


def in_options(message: str) -> str:
    """Respell ``window_size=60`` as ``--window-size 60``, ``RandomForest`` as ``rf``, and so on."""
    from econforest.forecasting import LEARNERS

    def respell(match: re.Match[str]) -> str:
        has_value = match[3] and message[match.end() : match.end() + 1] not in " .,"
        return f"--{(match[1] or match[2]).replace('_', '-')}{' ' if has_value else ''}"

    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    # A name in capitals, such as OLS, could as well be that of a series.
    specifications = {kind: name for name, kind in LEARNERS.items() if not kind.isupper()}
    message = _CLASS.sub(lambda match: specifications.get(match[0], match[0]), message)
    message = _ONE_CODE.sub(r"--codes \1=\2", message)
    message = _AGGREGATE.sub(r"--aggregate \1", message)
    message = _TO_FREQUENCY.sub(r"--to-frequency \1", message)
    return _ARGUMENT.sub(respell, message)
