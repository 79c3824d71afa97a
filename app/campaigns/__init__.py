"""Many runs of one scenario: acceptance campaigns, and methods side by side.

`campaign.run_campaign` takes a list of `members` and has `pools` of workers do the `work` of each.
Outcomes go to the `store` as they come; `report` and `comparison` make the results from that.
`restraints` chooses the members of `compare --trade-off`, and `trade_off` shows what they give.
"""
