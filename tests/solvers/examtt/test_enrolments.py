import csv
import gzip
import shutil

import pytest

from solvers.datasets import INSTANCES
from solvers.examtt import register
from solvers.examtt.enrolments import read_enrolments
from solvers.examtt.problem import build_problem
from solvers.inputs import InputError

EXAMPLES = INSTANCES / "examples"
TINY = read_enrolments(EXAMPLES / "tiny-toronto.stu")


def counts(read):
    pairs = len(build_problem(read, periods=1).neighbour) // 2
    return len(read.exams), len(read.students), sum(map(len, read.students)), pairs


def test_the_toronto_instances_have_their_published_counts(data):
    rows = list(csv.DictReader((data / "toronto/instances.csv").read_text().splitlines()))
    assert len(rows) == 13
    for row in rows:
        columns = ("exams", "students_nonblank", "enrolments", "conflict_edges")
        read = read_enrolments(data / f"toronto/{row['name']}.stu")
        assert counts(read) == tuple(int(row[column]) for column in columns)


@pytest.mark.parametrize(
    ("variant", "original", "periods"),
    [
        ("pairs/EdHEC92.stu", "hec-s-92", 18),
        ("pairs/instance01.exm", "sta-f-83", 13),
        ("crlf/hec-s-92.stu", "hec-s-92", None),
    ],
)
def test_other_copies_hold_the_same_instance(data, variant, original, periods):
    read = read_enrolments(data / "toronto-variants" / variant)
    assert sorted(read.students) == sorted(
        read_enrolments(data / f"toronto/{original}.stu").students
    )
    assert read.periods == periods


def test_old_versions_with_repeats_and_gaps_are_read_without_a_warning(data, caplog):
    folder = data / "toronto-variants/version2"
    assert all(len(set(s)) == len(s) for s in read_enrolments(folder / "sta-f-83-2.stu").students)
    pur = read_enrolments(folder / "pur-s-93-2.stu")
    assert (len(pur.exams), int(pur.exams[-1])) == (2419, 3158)
    assert not caplog.records


def test_nottingham_has_its_published_counts(data):
    assert counts(read_enrolments(data / "nottingham"))[:3] == (800, 7896, 33997)


@pytest.mark.parametrize(
    "name",
    [
        "tiny-toronto.crs",
        "tiny-pairs.stu",
        "tiny-pairs.slo",
        "tiny-nottingham",
        "tiny-nottingham/exams",
        "tiny-nottingham/enrolements",
    ],
)
def test_any_file_of_any_format_gives_the_tiny_instance(name):
    assert read_enrolments(EXAMPLES / name).students == TINY.students


@pytest.mark.parametrize("name", ["tiny-toronto.stu", "tiny-pairs.stu"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", " \r\n\r\n").encode("utf-16"),
        lambda text: ("# été\n" + text.upper()).encode("cp1252"),
        lambda text: text.replace(" ", ";").replace("000", "").encode("utf-8-sig"),
        lambda text: gzip.compress(text.replace(" ", "\t").encode(), mtime=0),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, name, save):
    (tmp_path / "A.STU").write_bytes(save((EXAMPLES / name).read_text()))
    assert read_enrolments(tmp_path / "A.STU").students == TINY.students


def test_a_heading_is_not_a_student(tmp_path):
    (tmp_path / "a.csv").write_text("student,exam\nann,MA1\nann,PH1\nbo,ma1\n")
    read = read_enrolments(tmp_path / "a.csv")
    assert (read.exams, read.students) == (["MA1", "PH1"], [[0, 1], [0]])


def test_a_list_of_exams_makes_numbered_students_pairs_and_adds_empty_exams(tmp_path):
    (tmp_path / "a.stu").write_text("7 1\n7 2\n")
    (tmp_path / "a.exm").write_text("1 1\n2 1\n3 0\n")
    read = read_enrolments(tmp_path / "a.stu")
    assert (read.exams, read.students) == (["1", "2", "3"], [[0, 1]])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.stu": "1 2\n\n3 x\n"}, r"a.stu, line 3: 'x' is not an exam number"),
        ({"a.stu": "s1 1\ns1 2\ns2\n"}, r"a.stu, line 3: .* this line has 1"),
        ({"a.stu": "1 2\n9\n", "a.crs": "1 1\n2 1\n"}, r"line 2: exam '9' is not listed in a.crs"),
        ({"a.stu": "1\n", "a.crs": "1 one\n"}, r"a.crs, line 1: '1 one' is not an exam"),
        ({"a.stu": "s1 1\n", "a.slo": "many\n"}, r"a.slo, line 1: .* number of periods"),
        ({"a.stu": "\n"}, "lists no student"),
        ({"a.crs": "1 1\n"}, "Put a.stu beside"),
        ({"a.stu": " ".join(map(str, range(201)))}, "line 1: a student sits 201 exams"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_enrolments(tmp_path / next(iter(files)))


def test_too_many_exams_are_refused(monkeypatch):
    monkeypatch.setattr(register, "MAX_EXAMS", 7)
    with pytest.raises(InputError, match="8 exams, and the limit is 7"):
        read_enrolments(EXAMPLES / "tiny-toronto.stu")


def test_a_file_cut_short_gets_a_warning(tmp_path, caplog):
    shutil.copy(EXAMPLES / "tiny-toronto.crs", tmp_path / "a.crs")
    (tmp_path / "a.stu").write_text("0001 0002 0003\n")
    read_enrolments(tmp_path / "a.stu")
    assert "cut short" in caplog.text
