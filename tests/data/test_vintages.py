"""Finding and reading vintages."""

import shutil

import pytest

import econforest as ef

EXPECTED = [[1.0, 2.0], [1.0, 2.5, 3.0], [1.0, 2.5, 3.5, 4.0]]


def write(folder, name, header="sasdate,x,PPIFGS", codes="Transform:,5,6", last=2):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"{header}\n{codes}\n1/1/2019,1,1\n2/1/2019,{last},2\n")


@pytest.mark.parametrize("is_packed", [False, True])
def test_files_are_found_by_their_months(tmp_path, is_packed):
    folder = tmp_path / "files"
    write(folder, "FRED-MD_2019m3.csv", codes="Transform:,2,6")
    write(folder, "2019-04.csv")
    write(folder, "2019-rev-04-md.csv", "sasdate,x,WPSFD49207", last=3)
    write(folder, "current.csv")
    vintages = ef.read_vintages(shutil.make_archive(folder, "zip", folder) if is_packed else folder)
    assert list(vintages) == ["2019-03", "2019-04"]
    assert "'2019-04.csv', 'current.csv'" in vintages.notes[0]
    assert vintages["2019-03"].codes.to_dict() == {"x": 2, "WPSFD49207": 6}
    assert vintages["2019-04"].levels["x"].tolist() == [1, 3]
    with pytest.raises(KeyError, match="2 vintages, 2019-03 to 2019-04"):
        vintages["2019-05"]


def test_names_and_codes_can_be_given(tmp_path):
    write(tmp_path, "2019-03.csv", "sasdate,old,z")
    write(tmp_path, "2019-04.csv", "sasdate,new,z")
    vintages = ef.read_vintages(tmp_path, rename={"old": "new"}, codes={"new": 2})
    assert [each.codes.to_dict() for each in vintages.values()] == [{"new": 2, "z": 6}] * 2
    for options in {"codes": {"neu": 2}}, {"exclude": "neu"}, {"rename": {"olt": "neu"}}:
        with pytest.raises(ValueError, match="'neu'"):
            ef.read_vintages(tmp_path, **options)


@pytest.mark.parametrize(
    ("content", "dates"),
    [
        (
            "observation_date\tG_19991029\tG_19990730\tG_20000128\n1999-01-01\t1\t1\t1\n"
            "1999-04-01\t2.5\t2\t2.5\n1999-07-01\t3\t.\t3.5\n1999-10-01\t.\t.\t4\n",
            "1999-07-30 1999-10-29 2000-01-28",
        ),
        (
            "observation_date,G_19990730,G_19991029,G_20000128\n1999-01-01,1,,\n"
            "1999-04-01,2,2.5,\n1999-07-01,,3,3.5\n1999-10-01,,,4\n",
            "1999-07-30 1999-10-29 2000-01-28",
        ),
        (
            "period_start_date,G,realtime_start_date,realtime_end_date\n1999-01-01,1,1999-07-30,\n"
            "1999-04-01,2,1999-07-30,1999-10-28\n1999-04-01,2.5,1999-10-29,\n"
            "1999-07-01,3,1999-10-29,2000-01-27\n1999-07-01,3.5,2000-01-28,\n"
            "1999-10-01,4,2000-01-28,9999-12-31\n",
            "1999-07-30 1999-10-29 2000-01-28",
        ),
        (
            "DATE,G99Q3,G99Q4,G00Q1\n1999:Q1,1,1,1\n1999:Q2,2,2.5,2.5\n1999:Q3,#N/A,3,3.5\n"
            "1999:Q4,#N/A,#N/A,4\n",
            "1999Q3 1999Q4 2000Q1",
        ),
        (
            "DATE,G99M8,G99M11,G00M2\n1999:Q1,1,1,1\n1999:Q2,2,2.5,2.5\n1999:Q3,,3,3.5\n1999:Q4,,,4\n",
            "1999-08 1999-11 2000-02",
        ),
    ],
    ids=["alfred", "only revisions", "real-time periods", "quarterly", "monthly"],
)
def test_tables_of_vintages(tmp_path, content, dates):
    (tmp_path / "table.csv").write_text(content)
    vintages = ef.read_vintages(tmp_path / "table.csv")
    assert list(vintages) == dates.split()
    assert [each.levels.to_dict("list") for each in vintages.values()] == [
        {"G": values} for values in EXPECTED
    ]
    assert {str(each.levels.index[0]) for each in vintages.values()} == {"1999Q1"}


def test_what_holds_no_vintages_is_refused(tmp_path):
    write(tmp_path, "current.csv")
    with pytest.raises(ValueError, match="No file in the folder is named by its month"):
        ef.read_vintages(tmp_path)
    with pytest.raises(ValueError, match=r"current\.csv: The column 'x' names no vintage"):
        ef.read_vintages(tmp_path / "current.csv")
    write(tmp_path, "2019-03-md.csv")
    write(tmp_path, "2019-03-qd.csv")
    with pytest.raises(ValueError, match="Keep one file for each month"):
        ef.read_vintages(tmp_path)
