"""Hindcast the Oregon pink shrimp fishery: fit on 1981-1991, and score on 1992-2003.

    python hindcast.py DATA_FOLDER

Real prices and a recruit index go in, and the vessels choose. docs/hindcast.md says what the
folder must hold and where the public data come from. effort.csv has the trips and vessels that
are published in "Integrating Fleets, Markets and Ocean Dynamics: A Bioeconomic Analysis of the
Oregon Ocean Shrimp Fishery".
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import fleetsim

HERE = Path(__file__).parent
FIRST, HELD_OUT = 1981, 1992

FIT = {
    "fleets.specialist.gear.shrimp.catchability": (2e-6, 5e-5),
    "fleets.specialist.variation.skill": (0.1, 1.5),
}
RECRUITS = "stocks.shrimp.recruitment.recruits"
SCALE = {RECRUITS: (0.7, 6)}
UNFITTED = dict(zip(FIT, (1.5e-5, 0.5), strict=True)) | {f"{RECRUITS}.scale": 1.0}

SERIES = {
    ("trips", "year"): "Trips",
    ("active_vessels", "year"): "Vessels",
    ("landings", "year"): "Landings (t)",
    ("landings", "month"): "Monthly landings (t)",
    ("share", "month"): "Month's share of the year (%)",
}
FORECASTS = ["agents", "optimal plan", "last year", "mean"]


def fishery(data: Path, overrides: dict[str, float] | None = None) -> fleetsim.Scenario:
    """fitted.toml, on the files of the data folder."""
    files = {
        f"{RECRUITS}.file": data / "oregon_recruit_index.csv",
        "stocks.shrimp.price.price.file": data / "oregon_landings_annual.csv",
        "stocks.shrimp.price.price.deflate.file": data / "us_cpi_annual.csv",
    }
    return fleetsim.load(HERE / "fitted.toml", files | (overrides or {}))


def observations(data: Path) -> list[pd.DataFrame]:
    yearly = pd.read_csv(data / "oregon_landings_annual.csv")
    monthly = pd.read_csv(data / "oregon_landings_monthly.csv")
    effort = pd.read_csv(HERE / "effort.csv").query(f"year >= {FIRST}")
    return [
        effort.rename(columns={"vessels": "active_vessels"}),
        yearly[["year", "landings_mt"]],
        monthly.rename(columns={"month_num": "month"})[["year", "month", "landings_mt"]],
    ]


def with_optimal_plan(forecasts: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    """The calibration's table of forecasts, with the plan's figure for each row."""
    years = plan.groupby("year")
    planned = {
        ("trips", "year"): years["trips"].sum(),
        ("active_vessels", "year"): years["vessels_at_sea"].max(),
        ("landings", "year"): years["landings"].sum(),
        ("landings", "month"): plan.set_index(["year", "month"])["landings"],
    }
    table = forecasts.rename(columns={"model": "agents", "last_year": "last year"})
    table["optimal plan"] = [
        planned[row.quantity, row.period].get(
            row.year if row.period == "year" else (row.year, row.month), 0.0
        )
        for row in table.itertuples()
    ]
    return table[["quantity", "period", "year", "month", "part", "observed", *FORECASTS]]


def monthly_shares(table: pd.DataFrame) -> pd.DataFrame:
    """Rows for the spread of each year's landings over its months."""
    shares = table.query("period == 'month'").assign(quantity="share")
    for name in ("observed", "agents", "optimal plan"):
        total = shares.groupby("year")[name].transform("sum")
        shares[name] = (100 * shares[name] / total).fillna(0.0)
    shares["last year"] = shares.groupby("month")["observed"].shift()
    fitting = shares["observed"].where(shares["year"] < HELD_OUT)
    shares["mean"] = fitting.groupby(shares["month"]).transform("mean")
    return shares


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Root mean square errors, on the rows that every forecast covers."""
    rows = table.dropna(subset=FORECASTS)
    series = [SERIES[key] for key in zip(rows["quantity"], rows["period"], strict=True)]
    squares = rows[FORECASTS].sub(rows["observed"], axis=0) ** 2
    groups = squares.groupby([rows["part"].to_numpy(), series], sort=False)
    errors = (groups.mean() ** 0.5).assign(rows=groups.size())
    return errors.rename_axis(["part", "series"]).sort_index(level="part", sort_remaining=False)


def bands(scenario: fleetsim.Scenario, replicates: int) -> pd.DataFrame:
    """By year: the 5th and 95th percentiles of the replicates."""
    runs = []
    for replicate in range(replicates):
        (model := fleetsim.FisheryModel(scenario, replicate=replicate)).run_model()
        years = fleetsim.RunResult.of(model).fleet_months.groupby("year")
        runs.append(
            years[["trips", "landings"]].sum().assign(active_vessels=years["months_fished"].max())
        )
    return pd.concat(runs).groupby("year").quantile([0.05, 0.95]).unstack().loc[FIRST:]


def figure(table: pd.DataFrame, spread: pd.DataFrame) -> Figure:
    page = Figure(figsize=(11, 7), layout="constrained")
    axes = page.subplots(2, 2).ravel()
    styles = {
        "observed": {"color": "#222222", "marker": "o", "linestyle": ""},
        "agents": {"color": "#0072B2"},
        "optimal plan": {"color": "#E69F00", "linewidth": 0.9},
    }
    for ax, (quantity, period) in zip(axes, [*list(SERIES)[:3], ("share", "month")], strict=True):
        rows = table[(table["quantity"] == quantity) & (table["period"] == period)]
        if period == "year":
            lines = rows.set_index("year")
            ax.axvspan(HELD_OUT - 0.5, 2003.5, color="#eeeeee", label="not fitted")
            low, high = spread[quantity].to_numpy().T
            ax.fill_between(spread.index, low, high, alpha=0.3, label="90% of the agents' runs")
        else:
            held = rows.query("part == 'held out'").groupby("month", sort=False)
            lines = held[list(styles)].mean().drop("Nov", errors="ignore")
        for name, style in styles.items():
            ax.plot(lines.index, lines[name], label=name, **style)
        ax.set(xlabel="Year" if period == "year" else "Month, mean of 1992-2003")
        ax.set(ylabel=SERIES[quantity, period], ylim=(0, None))
        ax.spines[["top", "right"]].set_visible(False)
    page.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--out", type=Path, default=Path("results/oregon-hindcast"))
    parser.add_argument("--replicates", type=int, default=32, help="runs in each trial")
    parser.add_argument("--trials", type=int, default=300, help="trials in the search")
    options = parser.parse_args()
    fit = fleetsim.calibrate(
        fishery(options.data, UNFITTED),
        observations(options.data),
        fit=FIT,
        scale=SCALE,
        hold_out_from=HELD_OUT,
        replicates=options.replicates,
        trials=options.trials,
    )
    fit.save(options.out / "fit")
    optimum = fleetsim.optimize(fit.scenario, objective="npv")
    optimum.save(options.out / "optimum")
    table = with_optimal_plan(fit.forecasts, optimum.plan)
    table = pd.concat([table, monthly_shares(table)], ignore_index=True)
    table.to_csv(options.out / "forecasts.csv", index=False)
    scores(table).to_csv(options.out / "scores.csv")
    figure(table, bands(fit.scenario, options.replicates)).savefig(options.out / "hindcast.png")
    print(fit, "\nRoot mean square errors", scores(table).round(1).to_string(), sep="\n")
    print(f"\nResults: {options.out}")


if __name__ == "__main__":
    try:
        main()
    except (fleetsim.InputError, FileNotFoundError) as error:
        print(f"hindcast: {error}", file=sys.stderr)
        sys.exit(2)
