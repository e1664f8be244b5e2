"""Tables of enrolments, as people and their programs export them."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.examtt.enrolments import read_enrolments
from solvers.inputs import InputError

ROWS = "{a},{x}\n{a},{y}\n{b},{x}\n{b},{z}\n"
NAMES = [
    dict(zip("abxyz", names.split("/"), strict=True))
    for names in (
        "aa/bb/Maths/Physics/Art",
        "s1/s2/Maths/Physics/Art",
        "1001/1002/MA1/PH1/AR1",
        "1001/1002/1/2/3",
        "Ann O'Neil/Bo Li/Linear Algebra/Physics 2/Art",
        "Student A/Student B/Exam X/Exam Y/Exam Z",
    )
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def write_and_read(text, name="a.csv", **beside):
        folder = tmp_path_factory.mktemp("export")
        for file, content in {name: text, **{f"a.{k}": v for k, v in beside.items()}}.items():
            (folder / file).write_text(content, "utf-8")
        found = read_enrolments(folder / name)
        students = [{found.exams[exam] for exam in student} for student in found.students]
        assert set(found.exams) == set().union(*students)
        return students

    return write_and_read


def sittings(names):
    return [{names["x"], names["y"]}, {names["x"], names["z"]}]


@pytest.mark.parametrize("names", NAMES, ids=lambda names: f"{names['a']},{names['x']}")
@pytest.mark.parametrize(
    "top",
    [
        "student,exam\n",
        "Summer exams,\n,\nstudent,exam\n",
        "Summer exams 2024\nExported,2024-05-01\nSemester,1\n\nStudent ID,Course Code\n",
        "sep=,\nMatrikelnummer,Prüfung\n",
        "Students,Exams\nName,Subject\n",
        "ID,Module\n",
        "V1,V2\n",
        "Enrolments of the summer term, all faculties, final\n",
        "",
    ],
)
def test_a_title_or_a_heading_is_no_exam(read, top, names):
    assert read(top + ROWS.format(**names)) == sittings(names)


@pytest.mark.parametrize(
    "text",
    [
        "exam;student\nMA1;s1\nPH1;s1\nMA1;s2\nAR1;s2\nTotal;4\n;\n",
        ",student,exam\n0,s1,MA1\n1,s1,PH1\n2,s2,MA1\n3,s2,AR1\n",
        ",,\n,student,exam\n,s1,MA1\n,s1,PH1\n,s2,MA1\n,s2,AR1\n",
        "Exam code  Student ID\n---------  ----------\nMA1 s1\nPH1 s1\nMA1 s2\nAR1 s2\n",
        "student,exam\nLi;A,MA1\nLi;A,PH1\nLi;B,MA1\nLi;B,AR1\n",
        "#,Student,Exam\n1,7,MA1\n2,7,PH1\n3,8,MA1\n# a note, on exams\n4,8,AR1\n",
        "# exam,student\nMA1,s1\nPH1,s1\nMA1,s2\nAR1,s2\n",
        "student|exam\n---|---\ns1|MA1\ns1|PH1\ns2|MA1\ns2|AR1\n",
        "s1\t\tMA1\ns1 PH1\ns2\tMA1\ns2\t\tAR1\n",
        "'s1','MA1'\n\"s1\" , \"PH1\"\ns2, MA1\nS2,AR1,\n",
        '"s1 MA1"\n"s1 PH1"\n"s2 MA1"\n"s2 AR1"\n',
        "student,exam\ns1,MA1\ns1,PH1\nStudent,Exam\ns2,MA1\ns2,AR1\n",
        "s1,MA1\ns1,PH1\nstudent,exam\ns2,MA1\ns2,AR1\n",
        "Summer 2024\ns1 MA1\ns1 PH1\ns2 MA1\ns2 AR1\n",
        "kto,co\ns1,MA1\ns1,PH1\nkto,co\ns2,MA1\ns2,AR1\n",
        "Exam taken,Student's login\nMA1,aa\nPH1,aa\nMA1,bb\nAR1,bb\n",
        "Zoë,MA1\nZoe\u0308,PH1\nBo Li,ＭＡ１\nBo\xa0Li.,AR1\n",
        "Student name,Student no,Course,Exam title,Exam code,Note\n"
        'Li,1,X,Maths,MA1,"two\nlines"\nLi,1,X,Physics,PH1\nLi,2,X,Maths,MA1,\nLi,2,X,Art,AR1,a\n',
    ],
)
def test_other_layouts_give_the_same_enrolments(read, text):
    assert read(text) == [{"MA1", "PH1"}, {"MA1", "AR1"}]


NAME = st.from_regex(r"[A-Z]([a-zé0-9]|[ ,;\"'][a-z]){0,4}9", fullmatch=True)


@settings(max_examples=50)
@given(
    st.lists(NAME, min_size=5, max_size=5, unique_by=str.casefold),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.permutations(["student", "exam", "room"]),
)
def test_what_a_csv_writer_wrote_is_read_back(read, names, separator, quoting, columns):
    names, text = dict(zip("abxyz", names, strict=True)), io.StringIO()
    writer = csv.DictWriter(text, columns, "R", delimiter=separator, quoting=quoting)
    writer.writeheader()
    writer.writerows({"student": names[s], "exam": names[e]} for s, e in ("ax", "ay", "bx", "bz"))
    assert read(text.getvalue()) == sittings(names)


@pytest.mark.parametrize("first", ["s3,Art", "guest,MA1", "s3,AR1"])
def test_a_first_enrolment_unlike_the_others_is_kept(read, first):
    assert len(read(f"{first}\ns1,MA1\ns1,PH1\ns2,MA1\n")) == 3


def test_titles_and_totals_in_toronto_files_are_no_exams(read):
    listed = "Summer 2024\nexam students\n1 2\n2 1\n3 1\nTotal 4\n"
    assert read("Summer exams 2024\n1 2 3\n1\n", "a.stu", crs=listed) == [{"1", "2", "3"}, {"1"}]


@pytest.mark.parametrize(
    ("name", "text", "first", "warning"),
    [
        ("a.csv", "7,1\n7,2\n", {"1", "2"}, "read as a student and an exam"),
        ("a.stu", "7,1\n7,2\n", {"7", "1"}, "read as two exams"),
        ("a.txt", "7 1\n7 2\n", {"7", "1"}, "read as two exams"),
        ("a.csv", "kto,co\ns1,A\ns1,B\n", {"A", "B"}, "line 1: 'kto,co' is read as a heading"),
        ("a.txt", "Term 1\ns1 1\ns1 2\n", {"1"}, "line 1: 'Term 1' is read as an enrolment"),
        ("a.csv", "s1,A1\ns1,B1\ns2,NULL\n", {"A1", "B1"}, "line 3: 'NULL' is read as an exam"),
        ("a.csv", "s1,A1\ns1,B1\ns2,A 1\n", {"A1", "B1"}, "Is it 'A1'?"),
        ("a.csv", "s1,A1\ns1,B1\ns2,<b>A1</b>\n", {"A1", "B1"}, "Is it 'A1'?"),
        ("a.csv", "".join(f"E1,s{n}\n" for n in range(101)), None, "columns swapped?"),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value)[:20],
)
def test_a_guess_is_never_silent(read, caplog, name, text, first, warning):
    students = read(text, name)
    assert warning in caplog.text and first in (None, students[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kto,co\naa,Maths\naa,Art\nbb,Art\n", "line 1: .* may be a heading or an enrolment"),
        ("student,exam\n", "lists no student"),
        ("student,exam\ns1,A\ns1,\ns2,A\ns2,B\ns3,B\n", "line 3: 's1' has no exam"),
        ("student,exam\ns1,A\n,B\ns2,A\ns2,B\ns3,B\n", "line 3: 'B' has no student"),
        ("s1\ns2,A\ns2,B\ns3,B\n", "line 1: .* this line has 1"),
        ("s1,A,x\ns1,B,x\n", "(?s)line 1: .* this line has 3.*a heading that names"),
        ("student\naa\nbb\n", "just one column"),
        ("student,exam,exam\ns1,A,B\n", "line 1: both 'exam' and 'exam' may hold the exam"),
        ("student,exam1,exam2\n7,1,2\n8,1\n9,2\n", "line 1: 'student' is not an exam number"),
        ("kto,co,gdzie\n7,1,2\n8,1,2\n9,2,2\n", "line 1: 'kto' is not an exam number"),
        ("student,exam\ns1,A1\nexam,student\nA1,s2\n", "line 3: this is a second heading"),
        ('student,exams\ns1,"A, B"\ns2,"A, C"\n', "line 2: .* looks like several exams"),
        ('student,exam\ns1,"A\ns1,B\ns2,B\n', "line 2: the quotes do not pair up"),
        ('student,exam\ns1,"A\ns1,B"\ns2,B\ns2,C\ns3,C\n', "line 2: .* runs over several lines"),
        ("student,exam\n1.23457E+11,A\n", "line 2: .* a spreadsheet has rounded"),
        ("student,exam\ns1,A\n#N/A,A\n", "line 3: '#N/A' is a spreadsheet's error"),
        ("student,exam\ns1,A\ns1,#REF!\n", "line 3: '#REF!' is a spreadsheet's error"),
        ("1;2;3\n4;1,234;5\n", "line 2: '1,234' is not an exam number"),
        ("1 " * 50_001, "line 1: the line has 100,002 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_read_for_sure_is_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_swapped_columns_are_named_when_no_exam_is_listed(read):
    with pytest.raises(InputError, match="columns are swapped"):
        read("1 s1\n2 s1\n1 s2\n", "a.stu", exm="1 2\n2 1\n")


def test_a_limit_is_refused_at_the_line_that_passes_it(read):
    with pytest.raises(InputError, match="line 20001: this makes 20,001 exams"):
        read("".join(f"s{n},E{n}\n" for n in range(30_000)) + 'never,"read\n')


def test_nottingham_as_an_export_with_titles(data, read, caplog):
    folder = data / "nottingham"
    title = {line[:8]: line[:49].strip() for line in (folder / "exams").read_text().splitlines()}
    students, text = {}, io.StringIO()
    writer = csv.writer(text)
    writer.writerows([["Nottingham, semester 1", ""], [], ["Exam", "Candidate number"]])
    for student, exam in map(str.split, (folder / "enrolements").read_text().splitlines()):
        writer.writerow([title[exam], student[1:]])
        students.setdefault(student[1:], set()).add(" ".join(title[exam].split()))
    assert read(text.getvalue()) == list(students.values())
    assert not caplog.records
