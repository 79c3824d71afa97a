"""Learn from measurements how the plant differs from its model, and tell when that changes.

    lesson = learn(known, measurements, before=yesterdays_lesson)
    better = dataclasses.replace(known, correction=lesson.correction)

Any plant, loop or planner that is given the `better` boundary runs the corrected model. Imports
run down this list:

- `learner`: `learn`, and the `Lesson` that it gives.
- `drift`: what has changed, in words.
- `fit`: the correction that explains the measurements best.
- `comparison`: what the model makes of each stretch.
- `stretches`: the steady parts of the last day.
- `regression`: least squares that shrug off wild readings.
"""
