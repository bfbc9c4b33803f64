"""Made-up files, and a workspace that has something in every field."""

from dataclasses import replace

import numpy as np
import pandas as pd

import dpd_core as dpd
from dpd_core.book.rates import checked_rates, shipped_rates
from dpd_core.inference.settings import Settings
from dpd_core.workspace import arrivals, shelf
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.holdings import Currencies, Holdings, ListFile
from dpd_core.workspace.record import FinishedStudy, Pin, Workspace
from dpd_core.workspace.sources import Dataset, Source, Upload

DAYS = pd.bdate_range("2020-01-01", periods=321, name="Date")
WILD = DAYS[150]
BROKER = b"Symbol,Currency,Market Value (EUR)\nACME,USD,600\nBOLT,EUR,-100\nGONE,USD,50\nCash,USD,450\nTotal,,1000\n"


def closes(seed):
    returns = np.random.default_rng(seed).standard_t(6, len(DAYS))
    returns[150] = -14
    return pd.Series(100 * np.exp(returns.cumsum() / 100), DAYS).round(4)


def wide():
    return pd.DataFrame({name: closes(seed) for seed, name in enumerate(("ACME", "BOLT", "CORE"))})


def bars(seed=7):
    close = closes(seed)
    rng = np.random.default_rng(seed + 100)
    ends = pd.concat([close, close.shift()], axis=1)
    high = ends.max(axis=1) * (1 + rng.uniform(0, 0.01, len(DAYS)))
    low = ends.min(axis=1) * (1 - rng.uniform(0, 0.01, len(DAYS)))
    volume = rng.integers(1000, 9000, len(DAYS))
    return pd.DataFrame({"High": high.round(4), "Low": low.round(4), "Close": close, "Volume": volume})


def source_of(name, table, **options):
    return Source.of_upload(Upload(name, table.to_csv(index=table.index.name is not None).encode()), **options)


def shelved(workspace, *sources):
    """As the dashboard loads them. Gives the `Shelving`."""
    shelving = shelf.Shelving(workspace)
    for source in sources:
        held = workspace.own.values()
        shelving.add(arrivals.read(source) if source.options else arrivals.read_as_before(source, held))
    return shelving


def loaded(workspace, *sources):
    return shelved(workspace, *sources).workspace


def full_workspace():
    hours = pd.date_range("2024-03-25", periods=len(DAYS), freq="h", tz="Europe/Zurich", name="Time")
    workspace = loaded(
        Workspace(),
        source_of("wide.csv", wide().assign(FLAT=50.0)),
        source_of("share.csv", bars().iloc[:-1], stale="drop"),
        source_of("hourly.csv", closes(8).set_axis(hours).to_frame("Close")),
        source_of("undated.csv", closes(9).reset_index(drop=True).to_frame("Close")),
    )
    workspace = shelf.without(loaded(workspace, source_of("share.csv", bars().iloc[-30:])), ["own-3"])
    download = Source("download_returns", ("DELL", "2020-01-01", "2021-03-31", "1d"), {"repair": False})
    shelving = shelf.Shelving(workspace)
    shelving.add(
        arrivals.Arrival([Dataset(download, replace(dpd.read_returns(closes(10)), name="DELL", currency="USD"))])
    )
    path = Source("simulate", options={"theta": (1.0, 0.2, 0.4), "n": 120, "seed": 3})
    workspace = shelving.workspace.with_simulated(Dataset(path, path.load())).using("own-4")

    second = source_of("vix.csv", (closes(11) / 5).to_frame("VIX"), kind="percent returns", compounding="log")
    share = Choices(0.35, 60, first="2020-02-03", regressors=("Volume",))
    share = share.settling(workspace.series["own-4"].data, WILD, "print").editing(DAYS[50], 20.0)
    acme = Choices(0.1, last="2021-02", regressors=("VIX",), second=Dataset(second, second.load()))
    undated = Choices().settling(workspace.series["own-6"].data, 149, "real").editing(20, None)
    rates = checked_rates(pd.Series(1.1 + closes(12) / 1000, name="EURUSD"))
    listed = Holdings(
        {"own-4": 0.05},
        currencies=Currencies(codes={"share.csv": "EUR"}, own_rates=rates, rates_name="rates.csv"),
        file=ListFile.read(Upload("broker.csv", BROKER), {}),
    )
    workspace = workspace.holding(listed, "own")
    doubts = Desk(workspace).allocation("own").unlinked().doubts
    downloaded = Currencies(downloaded=shipped_rates().iloc[-5:], rates_name="the ECB's rates")
    typed = Holdings({"basket-usd": 70e3, "basket-chf": -20e3}, True, 1e5, "EUR", downloaded, doubts=doubts)
    study = pd.DataFrame({"estimator": ["EOPE", "EDPE"], "gamma": [0, 0.2], "se": [np.nan, 0.1], "replications": 2})
    return replace(
        workspace.setting({"level": 0.99, "model": "gjr", "sampler": "importance"}).holding(typed, "basket"),
        choices={"own-4": share, "own": acme, "own-6": undated, "wti": Choices(stale="drop")},
        gammas={"book": 0.3},
        pins=(Pin(0.2, Settings().options()), Pin(0.5, Settings.from_options(order=(2, 1), prior=(3, 0.5)).options())),
        analysed_book="own",
        shocks={"own": {"ACME": -25.0}},
        study=FinishedStudy({"n": 250, "replications": 2}, study),
        update=None,
    )
