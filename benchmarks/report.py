"""Timing, and the Markdown tables that give each result beside its target."""

import time
from collections.abc import Callable


def best_times(*actions: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each action's best time in seconds. They take turns, so that noise hits all alike."""
    best = [float("inf")] * len(actions)
    for _ in range(rounds):
        for n, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[n] = min(best[n], time.perf_counter() - start)
    return best


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def ratio_row(name: str, ours: float, peer: float, target: float | None = None) -> None:
    verdict = f"{target}×, {'met' if ours <= target * peer else 'MISSED'}" if target else ""
    row(name, f"{ours * 1e3:,.0f} ms", f"{peer * 1e3:,.0f} ms", f"{ours / peer:.2f}×", verdict)
