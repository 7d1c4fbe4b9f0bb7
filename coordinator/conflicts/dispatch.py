"""Spreads the questions about clusters over the agents' hosts."""

from collections import defaultdict
from collections.abc import Sequence

from protocols.codec import decode, encode
from protocols.conflicts.messages import Answer, Call, Packed, Question, Reply, Task
from protocols.hosting import Fleet

_QUESTIONS_FOR_A_TASK = 12


def ask(fleet: Fleet, asked: Sequence[tuple[Packed, list[Question]]]) -> list[list[Answer]]:
    """The answers about each cluster, in order. Who gives an answer does not change it."""
    parts = [
        (k, Task(cluster=cluster, questions=questions[start : start + size]))
        for k, (cluster, questions) in enumerate(asked)
        for size in [max(_QUESTIONS_FOR_A_TASK, -(-len(questions) // fleet.size))]
        for start in range(0, len(questions), size)
    ]
    calls: dict[int, list[Task]] = defaultdict(list)
    for number, (_, task) in enumerate(parts):
        calls[number % fleet.size].append(task)
    sent = fleet.exchange({host: encode(Call(tasks=tasks)) for host, tasks in calls.items()})
    replies = {host: iter(decode(Reply, data).answers) for host, data in sent.items()}
    answers: list[list[Answer]] = [[] for _ in asked]
    for number, (k, _) in enumerate(parts):
        answers[k] += next(replies[number % fleet.size])
    return answers
