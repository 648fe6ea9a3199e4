from tests.test_architecture import import_graph


def test_no_step_of_the_pipeline_imports_the_papers_package():
    graph = import_graph()
    assert ("paper.cnf.baseline", "paper.cnf.tseitin") in graph.edges
    users = {a.split(".")[0] for a, b in graph.edges if b.split(".")[0] == "paper"}
    assert users <= {"paper", "report", "cli"}  # those two only show what it finds
