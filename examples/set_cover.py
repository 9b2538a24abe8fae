"""Plain set cover, with no geometry: the fewest queens that attack or stand on every square of a chessboard."""

from itertools import product

from ballcover import setcover

squares = list(product(range(8), repeat=2))
reaches = [
    {(x, y) for x, y in squares if x == file or y == rank or abs(x - file) == abs(y - rank)} for file, rank in squares
]

solution = setcover.solve(reaches, bound=True)

queens = [f"{'abcdefgh'[squares[chosen][0]]}{squares[chosen][1] + 1}" for chosen in solution.sets]
print(f"{solution.size} queens: {' '.join(queens)}; no cover has fewer than {solution.lower_bound:g}")
