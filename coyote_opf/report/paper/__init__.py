"""The paper's tables, figures and claims, with our results beside the published ones."""
