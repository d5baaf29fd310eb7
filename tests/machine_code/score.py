"""Runs on both interpreters: a gate scores each row of the JSON file that the argument names."""

import json
import sys
from array import array

import gate

with open(sys.argv[1]) as file:
    for row in json.load(file):
        print(gate.score(array("i", row)))
