"""The warnings of a prediction or of a fit's summary."""


def codes(answer):
    return {warning.code for warning in answer.warnings}


def message(answer, code):
    (found,) = [warning.message for warning in answer.warnings if warning.code == code]
    return found
