"""Run before each page's examples, to keep this machine's paths and mere reprs out of them."""


def _tidy_output() -> None:
    import warnings

    from IPython import get_ipython

    def without_the_path(
        message: object, category: type, *_: object, **__: object
    ) -> str:
        return f"{category.__name__}: {message}\n"

    warnings.formatwarning = without_the_path
    shell = get_ipython()
    shell.display_formatter.ipython_display_formatter.for_type_by_name(
        "matplotlib.axes._axes", "Axes", lambda _: None
    )
    shell.config.InlineBackend.figure_formats = {"retina"}


_tidy_output()
