-- Sends the requests in the file named by the first argument, one path a line, in turn.
-- With a second argument, they are POSTs of that JSON.
local prepared, next_one = {}, 0

function init(args)
  if args[2] then wrk.headers["Content-Type"] = "application/json" end
  for path in io.lines(args[1]) do
    prepared[#prepared + 1] = wrk.format(args[2] and "POST" or "GET", path, nil, args[2])
  end
end

function request()
  next_one = next_one % #prepared + 1
  return prepared[next_one]
end
