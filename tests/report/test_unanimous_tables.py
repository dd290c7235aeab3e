import yaml

from fourfold.analysis.agreement import Vote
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
    votes = {table: Vote.on(found, table) for table in found.primary}
    quick = {table: vote.dissenting for table, vote in votes.items()}
    assert sum("groups" not in vars(vote) for vote in votes.values()) > 80
    counted = {table: [g[0] for g in v.groups if v.differs(g[0])] for table, v in votes.items()}
    assert quick == counted
    disputed = {table for table, dissenting in counted.items() if dissenting}
    assert disputed == {w.table for w in found.warnings if w.code == "method-dependence"} != set()
