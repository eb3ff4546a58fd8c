"""The HTML report: Python works out every figure, and the scripts in ``assets`` lay them out."""
