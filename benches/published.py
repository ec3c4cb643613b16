"""Every result that the four papers publish, beside ours."""

import subprocess

import papers
import scenes
import tomllib
from harness import REPOSITORY, Bench, Table, driven, header, mean, row

# These check a formula alone, without a body, and print their rows of the table.
UNIT_TESTS = ["reproduces_table_1", "among_columns_the_ga", "the_worked_example", "in_the_sudden_turn"]


def told(report: Table) -> str:
    return f"{report['robots'][0]['outcome']} after {driven(report):.2f} m, with {report['contacts']} contacts"


def waiting_matrices(bench: Bench) -> None:
    claims = {
        "paper-swap": "In a swap, one robot keeps the shortest route and the other goes round",
        "paper-crossing": "Routes that cross at different times both stay shortest",
    }
    for level, claim in claims.items():
        robots = bench.run(level)["robots"]
        table = tomllib.loads((REPOSITORY / "levels" / f"{level}.toml").read_text())
        alone = [driven(bench.run(bench.level("alone", table | {"robot": [own]}))) for own in table["robot"]]
        ratios = [robot["path_length"] / shortest for robot, shortest in zip(robots, alone, strict=True)]
        row("Waiting matrices", claim, f"{ratios[0]:.2f} and {ratios[1]:.2f} times the route that each takes alone")


def apfiga(bench: Bench) -> None:
    columns = bench.run("apfiga-columns", *papers.AS_PUBLISHED)
    row("APFIGA", "Passes four columns and a moving obstacle in 4.35 m", f"{told(columns)}; it stops 0.3 m short")
    for level, claim in (("apfiga-gap", "Passes a gap"), ("apfiga-goal-by-wall", "Reaches a goal beside an obstacle")):
        ours, classical = bench.run(level, *papers.AS_PUBLISHED), bench.run(level, "--planner", "apf")
        row("APFIGA", f"{claim}, unlike the classical field", f"{told(ours)}; classical: {told(classical)}")
    filled, unfilled = bench.run("apfiga-fill"), bench.run("apfiga-fill", "--set", "defaults.planner.v=0")
    row("APFIGA", "The fill potential frees it from a local minimum", f"{told(filled)}; without it: {told(unfilled)}")


def angle_accumulation(bench: Bench) -> None:
    claims = {
        "trap-course": "Escapes right-angled, oblique and round obstacles",
        "narrow-gap": "Passes a narrow gap",
        "closed-room": "Finishes inside a closed room",
    }
    for level, claim in claims.items():
        plain = bench.run(level, "--set", "defaults.planner.fallback=false")
        mended = "" if plain["passed"] else f"; with our fallback: {told(bench.run(level))}"
        row("Angle accumulation", claim, told(plain) + mended)

    wins = 0
    for name in scenes.TRAPS:
        ours, bug2 = papers.trap_runs(bench, name)
        wins += mean(map(driven, ours)) < mean(map(driven, bug2))
    row("Angle accumulation", "Drives less far than Bug2", f"In {wins} of {len(scenes.TRAPS)} traps")


def ball_picking(bench: Bench) -> None:
    orders = [papers.Court.drawn(seed).play(bench, 0)[1] for seed in range(bench.seeds // 2)]
    row("Ball picking", "The order of the balls is near the best", f"{mean(orders):.2f} times the best order's route")
    for level, claim in (("head-on", "Head-on, the plain field is driven away"), ("crossing", "Crossing, it dithers")):
        plain, modified = (papers.encounter(bench, level, f"modified={switch}")[1] for switch in ("false", "true"))
        row(
            "Ball picking",
            f"{claim}; the modified one passes",
            f"Away from the goal by {plain:.2f} and {modified:.2f} m",
        )


def of_formulas() -> None:
    command = ["cargo", "test", "--release", "--lib", "--", "--show-output", *UNIT_TESTS]
    done = subprocess.run(command, cwd=REPOSITORY, stdout=subprocess.PIPE, text=True, check=True)
    print("\n".join(line for line in done.stdout.splitlines() if line.startswith("| ")))


def published(bench: Bench) -> None:
    header("Method", "The paper", "Ours")
    for paper in (waiting_matrices, apfiga, angle_accumulation, ball_picking):
        paper(bench)
    of_formulas()
