"""How a trainee did: an exercise's objectives, judged from the record.

`moves` reads what the operator did, and `objectives` judges that and its outcome. `other_days`
runs the same events without the trainee: left alone, and with the `model_answer`. An `examination`
judges such days alike. `debrief` puts three side by side, and keeps the result of every attempt.

For one who writes an exercise, `proof` tells whether it is fair, and `first_draft` proposes parts.
"""
