"""Maps of classes, such as rock types, whose values are codes with no order."""
