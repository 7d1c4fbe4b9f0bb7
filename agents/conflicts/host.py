"""Answers questions about clusters. It keeps nothing, so a restart or a repeat does no harm."""

from agents.conflicts.primal import PrimalSolver
from agents.conflicts.search import Search
from agents.conflicts.subproblem import solve_primal
from airspace.conflicts.cluster import Cluster
from protocols.codec import decode, encode
from protocols.conflicts.messages import (
    Anneal,
    Answer,
    Call,
    Found,
    Moves,
    Primal,
    Question,
    Reply,
    Settle,
    Squeeze,
    unpack,
)


class ConflictHost:
    def handle(self, request: bytes) -> bytes:
        answers = []
        for task in decode(Call, request).tasks:
            cluster = unpack(Cluster, task.cluster)
            solver = PrimalSolver(cluster.costs)
            answers.append([_answer(cluster, solver, question) for question in task.questions])
        return encode(Reply(answers=answers))


def _answer(cluster: Cluster, solver: PrimalSolver, question: Question) -> Answer:
    match question:
        case Primal():
            return solve_primal(cluster, solver, question)
        case Settle():
            best = Search(cluster, solver, [0]).settle(question.start.manoeuvres(), question.afresh)
            last = best.manoeuvres
        case Squeeze():
            search = Search(cluster, solver, question.seed)
            best, last = search.squeeze(question.start.manoeuvres(), question.stiffnesses)
        case Anneal():
            search, start = Search(cluster, solver, question.seed), question.start.solution(cluster)
            best, (last, _, _) = search.anneal(start, question.trials, question.temperature)
    return Found(best=Moves.of(best.manoeuvres), last=Moves.of(last))
