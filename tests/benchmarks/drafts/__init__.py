"""First drafts in many people's styles, each with a `model` and an `UNTIL`.

Language models wrote them from the tutorial and the guides, without sight of the compiler or its
page. Never reshape one to suit the compiler. A study also has `REPLICATIONS`.
"""
