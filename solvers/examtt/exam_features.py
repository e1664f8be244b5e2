"""Numbers that describe an exam instance: its enrolments, its conflict graph and its room."""

import numpy as np

from solvers.coloring.graph import from_edges
from solvers.coloring.graph_features import graph_features, ratio, variation
from solvers.examtt.instance import ExamInstance

_OF_THE_GRAPH = (
    "density",
    "mean_degree",
    "degree_variation",
    "clustering",
    "greedy_clique",
    "greedy_colors",
)


def exam_features(instance: ExamInstance) -> dict[str, float]:
    """The instance's features; those of the timetable's room only if its periods are known."""
    problem, exams = instance.problem, len(instance.exams)
    enrolments = int(problem.size.sum())
    owner = np.repeat(np.arange(exams), np.diff(problem.first))
    conflicts = np.column_stack([owner, problem.neighbour])[owner < problem.neighbour]
    graph = graph_features(from_edges(exams, conflicts))
    features = {
        "exams": exams,
        "students": problem.students,
        "exams_per_student": ratio(enrolments, problem.students),
        "mean_exam_size": enrolments / exams,
        "max_exam_size": int(problem.size.max()),
        "exam_size_variation": variation(problem.size),
        "students_per_conflict": ratio(problem.ceiling, len(conflicts)),
        **{name: graph[name] for name in _OF_THE_GRAPH},
    }
    if instance.has_periods:
        seats_can_run_out = problem.seats < enrolments
        features |= {
            "periods": problem.periods,
            "period_use": graph["greedy_colors"] / problem.periods,
            "seat_use": enrolments / (problem.periods * problem.seats)
            if seats_can_run_out
            else 0.0,
        }
    return features
