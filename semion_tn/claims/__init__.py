"""The paper's statements, each as a check that any installed copy can run."""
