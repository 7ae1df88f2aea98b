"""One stored file of each kind in format version 1, from a small synthetic study. They must open in every release."""

import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import yaml

import skewfield
from skewfield.io.artefacts import read_artefact, read_record
from skewfield.kinds.stored_graphs import read_graph
from skewfield.regression.api import fit_sample
from skewfield.studies.flood.config.plan import FloodPlan
from skewfield.studies.flood.stages.samples import read_terms, sample_for
from skewfield.study.studies import checked_config

SAMPLE = Path(__file__).with_name("version_1")


@pytest.mark.parametrize("file", sorted(SAMPLE.glob("*.parquet")), ids=lambda file: file.stem)
def test_each_file_opens_whole(file):
    record, plain = read_record(file), pq.read_table(file).to_pandas().drop(columns="geometry", errors="ignore")
    stored = read_artefact(file, record["kind"])
    assert record["format_version"] == 1 and stored.frame.equals(plain) and stored.details == record["details"]


def test_its_config_terms_and_graph_still_give_its_fit():
    plan = FloodPlan(checked_config(yaml.safe_load((SAMPLE / "config.yaml").read_text())))
    terms = read_terms(SAMPLE / "terms.parquet")
    graph = read_graph(SAMPLE / "weights-band.parquet", terms.sites)
    stored = skewfield.load(SAMPLE / "fits-on_band.parquet")
    assert fit_sample(*sample_for(plan.variants["on_band"], terms, graph)).llf == pytest.approx(stored.llf)
    assert terms.synthetic and "synthetic" in stored.summary()


def test_any_damage_to_a_file_gives_the_same_table_or_a_clear_error(tmp_path):
    fit = skewfield.load(SAMPLE / "fits-on_band.parquet")
    fit.save(path := tmp_path / "model.parquet")
    content, refused = path.read_bytes(), 0
    for position in range(0, len(content), len(content) // 40):
        path.write_bytes(content[:position])
        with pytest.raises(skewfield.InputError, match=r"model\.parquet .* cut short"):
            skewfield.load(path)
    for position in range(4, pq.ParquetFile(SAMPLE / "fits-on_band.parquet").metadata.row_group(0).total_byte_size, 37):
        path.write_bytes(content[:position] + bytes([content[position] ^ 16]) + content[position + 1 :])
        try:
            assert skewfield.load(path).sample.y.tolist() == fit.sample.y.tolist()
        except skewfield.InputError:
            refused += 1
    assert refused > 20


def test_opening_a_model_runs_no_code(tmp_path):
    table, mark = pq.read_table(SAMPLE / "fits-on_band.parquet"), tmp_path / "ran"
    record = json.loads(table.schema.metadata[b"skewfield"])
    record["details"]["formula"]["terms"][0][0]["expression"] = f"open({str(mark)!r}, 'w')"
    pq.write_table(table.replace_schema_metadata({"skewfield": json.dumps(record)}), tmp_path / "model.parquet")
    with pytest.raises(skewfield.InputError, match="cannot be used as a term"), pytest.warns(skewfield.DataWarning):
        skewfield.load(tmp_path / "model.parquet").predict(read_artefact(SAMPLE / "stations.parquet", "stations").frame)
    assert not mark.exists()
