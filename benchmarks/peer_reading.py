"""Have usdm4-excel export a study and read both exports back. Print the results as JSON.

python peer_reading.py STUDY.json OURS.xlsx ITS.xlsx

This file runs in the peers' Python environment.
"""

import json
import sys
from collections import Counter
from importlib import import_module


def main(study: str, ours: str, its: str) -> None:
    excel = import_module("usdm4_excel").USDM4Excel()
    excel.to_excel(study, its)
    results = []
    for workbook in (ours, its):
        document = json.loads(excel.from_excel(workbook).to_json())
        levels = Counter(each["level"].lower() for each in excel.errors().to_dict(0))
        results.append([levels["error"], levels["warning"], document])
    print(f"\n{json.dumps(results)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
