"""The same binary logit as `fit`, the way a researcher would run it in Python."""
import json
import resource
import sys

import pandas
import statsmodels.api as sm

path, features = sys.argv[1], sys.argv[2].split(",")
data = pandas.read_csv(path)
result = sm.Logit(data["chosen"], sm.add_constant(data[features])).fit(disp=0)
print(json.dumps({"log_likelihood": result.llf, "standard_errors": list(result.bse)}))
print("peak", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
