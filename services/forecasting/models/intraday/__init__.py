"""What is forecast after the day-ahead gate: the intraday auctions' prices, and a plant's output.

The fold has one step a day, at the day-ahead gate. There these models put on record what they have learnt,
as a rule. A later answer applies that rule to the values known by then, and so trains nothing.
"""
