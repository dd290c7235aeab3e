import yaml

from fourfold.analysis.agreement import Vote, unanimous_tables
from fourfold.analysis.analysing import analyse
from fourfold.analysis.preparation import prepare


def test_only_tables_without_dissent_are_spared_a_vote(tmp_path):
    rows = "".join(f"{x1},12,{x2},9\n" for x1 in range(13) for x2 in range(10))
    (tmp_path / "counts.csv").write_text(f"x1,n1,x2,n2\n{rows}")
    methods = "rd.mn,rr.mn,rr.katz,or.exact,test.fisher,test.pearson"
    analysis = {"id": "a", "counts": "counts.csv", "methods": methods}
    study = {"version": 1, "study": {"id": "S"}, "analyses": [analysis]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    prepared = prepare(tmp_path / "study.yaml")
    found = analyse(prepared.analyses[0], prepared.study, 1)
    disputed = {table for table in found.primary if Vote.on(found, table).dissenting}
    unanimous = unanimous_tables(found)
    assert len(unanimous) > 80
    assert disputed.isdisjoint(unanimous)
    assert disputed == {w.table for w in found.warnings if w.code == "method-dependence"} != set()
