-- wrk script. Arguments: the path up to a group's number, and the number of groups.
local prefix, groups

function init(arguments)
  prefix, groups = arguments[1], tonumber(arguments[2])
end

function request()
  return wrk.format("GET", string.format("%s%06d", prefix, math.random(0, groups - 1)))
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  local rate = summary.requests / summary.duration * 1e6
  print(rate, latency:percentile(99) / 1000, failures)
end
