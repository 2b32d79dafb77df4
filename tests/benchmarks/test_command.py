import pytest

from benchmarks import __main__ as command
from benchmarks import forests
from r_bridge import RUnavailableError
from validation.live import require


def test_quick_rows_run_on_simulated_data_and_agree(monkeypatch, capsys):
    require("ranger", "randomForest", "glmnet")
    monkeypatch.delenv("ECONFOREST_DATA", raising=False)
    rows = ["forest", "breiman", "study/early", "study/deep", "selection/lasso", "cores"]
    rows += ["variant/classes", "variant/random-weights", "variant/blocks"]
    assert command.main(["--quick", *rows]) == 0
    table = capsys.readouterr().out
    assert table.count("identical") == 22
    assert "geometric mean" in table
    assert "simulated, tiny sizes" in table


def test_answers_that_differ_fail_the_run(monkeypatch, capsys):
    require("ranger")
    right = forests.our_fit
    monkeypatch.setattr(forests, "our_fit", lambda *arguments: right(*arguments) * (1 + 1e-15))
    assert command.main(["--quick", "forest/window"]) == 1
    assert "DIFFER" in capsys.readouterr().out


def test_a_missing_peer_is_written_into_the_page_as_missing(monkeypatch, tmp_path):
    def without_r(_):
        raise RUnavailableError("Install R.")

    page = tmp_path / "speed.md"
    page.write_text("Before\n<!-- generated -->\nstale\n<!-- end -->\nAfter\n")
    monkeypatch.setattr(command, "_PAGE", page)
    monkeypatch.setattr(command, "ROWS", {"forest/deep": without_r})
    monkeypatch.setattr(command, "package_version", without_r)
    assert command.main(["--write"]) == 0
    written = page.read_text("utf-8")
    assert "| forest/deep |  | missing |" in written
    assert "stale" not in written
    assert written.startswith("Before\n")
    assert written.endswith("After\n")


def test_an_unknown_row_gets_the_nearest_name(capsys):
    with pytest.raises(SystemExit):
        command.main(["forrest"])
    assert "Did you mean 'forest'?" in capsys.readouterr().err
