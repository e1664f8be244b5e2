"""The paper's two searches written plainly, with a switch for each point that it leaves open.

They are targets for `tune study`, to find why our results differ from the paper's (docs/paper.md).
"""
