"""What `gate --problem` adds to the time of building and solving its cases."""

from benchmarks import contenders
from benchmarks.measure import race


def main():
    plain, whole, drawing = race(contenders.own_problem(100), 15)
    added, without_drawing = whole / plain - 1, (whole - drawing) / plain - 1
    print(
        f"\nOn elastic.py the gate adds {added:.2f} times that time, or {without_drawing:.2f} less drawing."
    )
