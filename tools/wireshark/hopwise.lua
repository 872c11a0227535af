-- Wireshark dissector for version 1 of Hopwise's frames, from "hopwise dissector".
-- Put it in Wireshark's personal Lua plugins folder, or run: wireshark -X lua_script:hopwise.lua mesh.pcap

local hopwise = Proto("hopwise", "Hopwise")
local PORT, AODV_PORT = 6654, 654

local KINDS = { "hello", "flood", "packet", "routing", "probe", "ack", "greeting", "fragment" }
local COST_MESSAGES = { [64] = "survey", [65] = "advert" }
local ROUTINGS = { [0] = "AODV", "DSR", "DSDV", "ideal" }
local DSR, DSDV = 48, 49
local DSR_OPTIONS = { "request", "reply", "error", [96] = "source route" }
local WAYS = { [0] = "along the cheapest known way", "back the way that packets came" }
local PROTOCOLS = { "echo", "datagram", "transport", "notice", "IP", "flood", "datagram fragment", "census" }
local SEGMENTS = { "SYN", "SYN-ACK", "data", "probe", "ACK", "reset" }
local ECHOES = { "request", "reply", "hop limit reached" }
local NOTICES = { "failure", "restoration" }
local WANTED = { [0] = "none", "of failure", "also of restoration, to the sender", "also of restoration, to the receiver" }
local RESETS = { [0] = "aborted", "unknown connection", "refused", "unknown transport", "busy" }

-- Fields, by their names less "hopwise.".
local fields, sizes = {}, {}

local function number(name, label, bytes, options)
  options = options or {}
  local make = ProtoField["uint" .. 8 * bytes]
  fields[name] = make("hopwise." .. name, label, options.hex and base.HEX or base.DEC, options.names, options.mask)
  sizes[name] = bytes
end

local function flag(name, label, mask)
  fields[name] = ProtoField.bool("hopwise." .. name, label, 8, nil, mask)
end

local function other(kind, name, label)
  fields[name] = ProtoField[kind]("hopwise." .. name, label)
  sizes[name] = kind == "ipv4" and 4 or nil
end

number("version", "Version", 1, { mask = 0x0f })
number("routing", "Routing protocol", 1, { names = ROUTINGS, mask = 0xf0 })
number("kind", "Kind", 1, { names = KINDS, mask = 0x0f })
flag("has_arrivals", "Lists earlier arrivals", 0x08)
flag("sealed", "Sealed", 0x80)
number("length", "Length", 2)
other("ipv4", "sender", "Sender")
number("boot", "Sender's boot", 4, { hex = true })
number("to_boot", "Receiver's boot", 4, { hex = true })
other("string", "name", "Name")
other("bytes", "data", "Data")
number("ttl", "TTL", 1)
number("origin_boot", "Originator's boot", 4, { hex = true })
number("destination_boot", "Destination's boot", 4, { hex = true })
number("unicast_way", "Goes by unicast", 1, { names = WAYS })
other("ipv4", "shunned", "Shunned neighbour")

number("seal.epoch", "Session, modulo 4", 1, { mask = 0x30 })
other("bytes", "seal.salt", "Salt")
other("bytes", "seal.text", "Ciphertext")
other("bytes", "seal.tag", "Tag")
number("seal.counter", "Counter", 4)

number("hello.interval", "Interval in ms", 2)
other("ipv4", "hello.heard", "Hears")
other("ipv4", "hello.low", "Speaks for addresses from")
other("ipv4", "hello.high", "Speaks for addresses to")
flag("hello.fragments", "Takes fragments", 0x01)
flag("hello.arrivals", "Takes earlier arrivals", 0x02)
flag("hello.costs", "Takes surveys and adverts", 0x04)
flag("hello.contended", "Finds the channel contended", 0x08)
flag("hello.wide_window", "Takes a wide ARQ window", 0x10)
number("hello.number", "Number", 2)
number("hello.next", "Time to the next in ms", 2)
other("double", "hello.airtime", "Airtime of a good link in ms")
number("hello.delivery", "Hellos that come, in 255ths", 1)

number("cost.type", "Type", 1, { names = COST_MESSAGES })
other("ipv4", "cost.src", "Source")
other("ipv4", "cost.dst", "Destination")
other("double", "cost.ms", "Cost in ms")
flag("cost.bulk", "Bulk flow", 0x01)
other("double", "cost.bound", "The route's cost in ms")
number("cost.round", "Round", 2)
other("ipv4", "cost.via", "The sender's next hop")

other("ipv4", "dsr.src", "Source")
other("ipv4", "dsr.dst", "Destination")
number("dsr.option", "Option", 1, { names = DSR_OPTIONS })
number("dsr.id", "Identification", 2)
other("ipv4", "dsr.target", "Target")
other("ipv4", "dsr.address", "Address")
number("dsr.salvage", "Salvage", 2, { mask = 0x03c0 })
number("dsr.segments_left", "Segments left", 2, { mask = 0x003f })
other("ipv4", "dsr.error_src", "Error source")
other("ipv4", "dsr.error_dst", "Error destination")
other("ipv4", "dsr.unreachable", "Unreachable node")

other("ipv4", "dsdv.dst", "Destination")
number("dsdv.seq", "Sequence number", 4)
number("dsdv.hops", "Hops, or 255 for a break", 1)

number("fragment.index", "Index", 1)
number("fragment.count", "Count", 1)
other("bytes", "fragment.piece", "Piece")

number("link.seq", "Number", 4)
number("link.ack", "Highest received", 4)
number("link.order", "Place in the order", 4)
number("link.ack_every", "Wants an acknowledgement every so many frames, less one", 2, { mask = 0xf800 })
number("link.kept", "Places that can still be repaired", 2, { mask = 0x07ff })
number("link.expected", "First place lacking", 2)
number("link.arrival", "Arrival, in eighths of a ms", 2)
other("bytes", "link.held", "Frames held")
number("link.earlier_arrival", "Earlier arrival, in eighths of a ms", 2)
other("bytes", "link.padding", "Padding")

other("ipv4", "src", "Source")
other("ipv4", "dst", "Destination")
number("protocol", "Protocol", 1, { names = PROTOCOLS })
number("hop_limit", "Hop limit", 1)
number("hops", "Hops crossed", 1)
flag("new", "NEW", 0x01)
number("notices", "Notices wanted", 1, { names = WANTED, mask = 0x06 })
flag("ect", "ECN capable", 0x08)
flag("ce", "Congestion met", 0x10)
number("route_number", "Route number", 2)
number("backlog", "Backlog", 1)

number("echo.type", "Echo", 1, { names = ECHOES })
number("echo.hops", "The request's hops", 1)
number("echo.id", "Id", 4)
other("double", "echo.cost", "Cost of the link onward in ms")
number("flood.kind", "Kind of flood", 1)
number("flood.hops", "The flood's hops", 1)
other("ipv4", "flood.origin", "Origin")
number("flood.id", "Id", 4)
number("piece.id", "Datagram", 4)
number("piece.index", "Fragment", 1)
number("piece.count", "Fragments", 1)
number("srcport", "Source port", 2)
number("dstport", "Destination port", 2)
number("notice.type", "Notice", 1, { names = NOTICES })
other("ipv4", "notice.src", "Quoted source")
other("ipv4", "notice.dst", "Quoted destination")

number("segment.type", "Type", 1, { names = SEGMENTS })
flag("nr", "NR", 0x01)
flag("segment.fin", "FIN", 0x02)
flag("segment.answers", "Answers a packet", 0x04)
flag("segment.truncated", "Ranges were left out", 0x08)
flag("segment.ecn", "CWR or ECE", 0x10)
flag("segment.defers_ack", "Needs no ACK of its own", 0x40)
number("rr_number", "RR-number", 2)
number("segment.connection", "Receiver's connection id", 4, { hex = true })
number("segment.sender_id", "Sender's connection id", 4, { hex = true })
number("segment.boot", "Boot", 4, { hex = true })
number("segment.packet", "Packet number", 4)
number("segment.seq", "Sequence number", 4)
number("segment.len", "Payload length", 2)
number("segment.ack", "First missing sequence number", 4)
number("segment.window", "Window", 4)
number("segment.mss", "Largest payload", 2)
other("string", "segment.transport", "Transport")
number("segment.range_start", "Range start", 4)
number("segment.range_end", "Range end", 4)
number("segment.arrival", "Arrival, in steps of 10 us", 4)
number("segment.hops", "The answered packet's hops", 1)
number("segment.backlog", "Mean backlog", 1)
number("segment.reason", "Reason", 1, { names = RESETS })

hopwise.fields = fields

-- A reader walks through a frame, and adds each field to its present subtree. Past the end, Wireshark reports the
-- frame as malformed.
local Reader = {}
Reader.__index = Reader

function Reader:left()
  return self.tvb:len() - self.at
end

function Reader:take(bytes)
  if bytes > self:left() then error("short", 0) end
  self.at = self.at + bytes
  return self.tvb(self.at - bytes, bytes)
end

-- Returns the values: a number, or an address.
function Reader:read(name, ...)
  if not name then return end
  local range = self:take(sizes[name])
  self.tree:add(fields[name], range)
  return range:uint(), self:read(...)
end

function Reader:address(name)
  local range = self:take(4)
  self.tree:add(fields[name], range)
  return range:ipv4()
end

-- Several fields in the same bytes.
function Reader:bits(bytes, ...)
  local range = self:take(bytes)
  for _, name in ipairs({ ... }) do self.tree:add(fields[name], range) end
  return range:uint()
end

function Reader:bytes(name, count)
  if count ~= 0 then self.tree:add(fields[name], self:take(count)) end
end

function Reader:name(name)
  local range = self:take(self:take(1):uint())
  self.tree:add(fields[name], range)
  return (range:string():gsub("[^%w._-]", "?"))
end

function Reader:cost(name)
  local range = self:take(2)
  local ms = range:uint() == 0 and 0 or 2 ^ (range:uint() / 2048 - 10)
  self.tree:add(fields[name], range, ms)
  return ms
end

function Reader:section(label)
  self.tree = self.root:add(self.tvb(self.at), label)
end

local function has(flags, mask)
  return math.floor(flags / mask) % 2 == 1
end

local function named(names, value)
  return names[value] or ("type " .. value)
end

local function segment(reader)
  reader:section("Transport")
  local kind = reader:read("segment.type")
  local flags = reader:bits(1, "nr", "segment.fin", "segment.answers", "segment.truncated", "segment.ecn", "segment.defers_ack")
  local rr = reader:read("rr_number", "segment.connection")
  local details = ""
  if kind == 1 or kind == 2 then
    local port = select(6, reader:read("segment.sender_id", "segment.seq", "segment.boot", "segment.window", "segment.mss", "dstport"))
    details = (" port=%d %s"):format(port, reader:name("segment.transport"))
  elseif kind == 3 then
    local _, seq = reader:read("segment.packet", "segment.seq")
    details = (" seq=%.0f len=%d%s"):format(seq, reader:left(), has(flags, 0x02) and " FIN" or "")
    reader.tree:add(fields["segment.len"], reader:left()):set_generated()
    reader:bytes("data", reader:left())
  elseif kind == 4 then
    reader:read("segment.packet")
  elseif kind == 5 then
    local _, ack, window = reader:read("segment.packet", "segment.ack", "segment.window")
    local ranges = reader:take(1):uint()
    for _ = 1, ranges do reader:read("segment.range_start", "segment.range_end") end
    if has(flags, 0x20) then reader:read("segment.arrival", "segment.hops") end
    if has(flags, 0x80) then reader:read("segment.backlog") end
    details = (" ack=%.0f window=%.0f%s"):format(ack, window, ranges > 0 and " ranges=" .. ranges or "")
  elseif kind == 6 then
    details = " " .. named(RESETS, select(2, reader:read("segment.boot", "segment.reason")))
  end
  return ("%s%s RR=%d%s"):format(named(SEGMENTS, kind), details, rr, has(flags, 0x01) and " NR" or "")
end

local function flood(reader, pinfo, top)
  reader:section("Flood")
  local kind = reader:read("flood.kind", "flood.hops")
  local origin = reader:address("flood.origin")
  local id = reader:read("flood.id")
  if kind == 1 then
    Dissector.get("ip"):call(reader:take(reader:left()):tvb(), pinfo, top)
    return nil
  end
  reader:bytes("data", reader:left())
  return ("flood %.0f of %s, kind %d"):format(id, tostring(origin), kind)
end

-- Reads up to the offset `last`, and returns the name of the last option that is not a source route.
local function dsrOptions(reader, last)
  local what = "source route"
  while reader.at < last do
    local option = reader:read("dsr.option")
    local length = option == 224 and 0 or reader:take(1):uint()
    local stop = reader.at + length
    if option == 1 then
      reader:read("dsr.id", "dsr.target")
    elseif option == 2 then
      reader:take(1)
    elseif option == 3 then
      reader:take(2)
      reader:read("dsr.error_src", "dsr.error_dst", "dsr.unreachable")
    elseif option == 96 then
      reader:bits(2, "dsr.salvage", "dsr.segments_left")
    else
      reader:bytes("data", length)
    end
    while reader.at < stop do reader:read("dsr.address") end
    if option ~= 96 then what = DSR_OPTIONS[option] or what end
  end
  return what
end

local function dsr(reader)
  reader:section("DSR")
  reader:take(1)
  local source, destination = reader:address("dsr.src"), reader:address("dsr.dst")
  return ("DSR %s %s > %s"):format(dsrOptions(reader, reader.tvb:len()), tostring(source), tostring(destination))
end

local function dsdv(reader)
  reader:section("DSDV")
  reader:take(1)
  local count = math.floor(reader:left() / 9)
  while reader:left() > 0 do reader:read("dsdv.dst", "dsdv.seq", "dsdv.hops") end
  return ("DSDV update of %d routes"):format(count)
end

local function packet(reader, pinfo, top)
  reader:section("Network and Route-control")
  local source, destination = reader:address("src"), reader:address("dst")
  local protocol = reader:read("protocol", "hop_limit", "hops")
  local flags = reader:bits(1, "new", "notices", "ect", "ce")
  local route = reader:read("route_number", "backlog")
  if protocol == DSR then
    protocol = reader:read("protocol")
    local length = reader:take(3):uint() % 65536
    dsrOptions(reader, reader.at + length)
  end
  local what = named(PROTOCOLS, protocol)
  if protocol == 1 then
    local echo = reader:read("echo.type", "echo.hops", "echo.id")
    what = "echo " .. named(ECHOES, echo) .. " from " .. reader:name("name")
    if echo == 3 and reader:left() >= 2 then reader:cost("echo.cost") end
  elseif protocol == 2 then
    what = ("datagram %d > %d"):format(reader:read("srcport", "dstport"))
  elseif protocol == 3 then
    what = segment(reader)
  elseif protocol == 4 then
    what = "notice of " .. named(NOTICES, reader:read("notice.type", "notice.src", "notice.dst"))
  elseif protocol == 5 then
    Dissector.get("ip"):call(reader:take(reader:left()):tvb(), pinfo, top)
    return nil
  elseif protocol == 6 then
    return flood(reader, pinfo, top)
  elseif protocol == 7 then
    local from, to, _, index, count = reader:read("srcport", "dstport", "piece.id", "piece.index", "piece.count")
    what = ("datagram %d > %d, fragment %d of %d"):format(from, to, index + 1, count)
  end
  if protocol ~= 3 then reader:bytes("data", reader:left()) end
  return ("%s > %s route=%d%s %s"):format(tostring(source), tostring(destination), route, has(flags, 0x01) and " NEW" or "", what)
end

local function costMessage(reader)
  reader:section("Route cost")
  local kind = reader:read("cost.type")
  local source, destination = reader:address("cost.src"), reader:address("cost.dst")
  local ms = reader:cost("cost.ms")
  reader:bits(1, "cost.bulk")
  if kind == 65 then
    reader:cost("cost.bound")
    reader:read("cost.round", "cost.via")
  end
  return ("%s %s > %s cost=%.3g ms"):format(COST_MESSAGES[kind], tostring(source), tostring(destination), ms)
end

local function routing(reader, pinfo, top, sender)
  if reader:left() == 0 then return "routing, given up" end
  reader:read("ttl")
  if reader:left() < 2 then error("short", 0) end
  local kind = reader.tvb(reader.at, 1):uint()
  if kind == DSR then return dsr(reader) end
  if kind == DSDV then return dsdv(reader) end
  if COST_MESSAGES[kind] then return costMessage(reader) end
  if kind == 128 then
    reader:take(1)
    return flood(reader, pinfo, top)
  end
  local count = reader:left() >= 4 and reader.tvb(reader.at + 3, 1):uint() or 0
  local message = reader:take(({ 24, 20, 4 + 8 * count, 2 })[kind] or reader:left())
  -- Wireshark's dissector reads 16-byte addresses if the datagram came by IPv6. Ours always have 4.
  local carrier = pinfo.src
  pinfo.src = sender
  DissectorTable.get("udp.port"):get_dissector(AODV_PORT):call(message:tvb(), pinfo, top)
  pinfo.src = carrier
  while reader:left() > 0 do
    local extension, bytes = reader:take(1):uint(), reader:take(1):uint()
    if extension == 64 and bytes == 4 then
      reader:read(kind == 2 and "destination_boot" or "origin_boot")
    elseif extension == 66 and bytes == 1 then
      reader:read("unicast_way")
    elseif extension == 65 and bytes % 4 == 0 then
      for _ = 1, bytes / 4 do reader:read("shunned") end
    else
      reader:bytes("data", bytes)
    end
  end
end

local function hello(reader)
  local interval = reader:read("hello.interval")
  local count = reader:take(1):uint()
  local name = reader:name("name")
  for _ = 1, count do reader:read("hello.heard") end
  if reader:left() >= 8 then reader:read("hello.low", "hello.high") end
  if reader:left() >= 7 + count then
    reader:bits(1, "hello.fragments", "hello.arrivals", "hello.costs", "hello.contended", "hello.wide_window")
    reader:read("hello.number", "hello.next")
    reader:cost("hello.airtime")
    for _ = 1, count do reader:read("hello.delivery") end
  end
  return (interval == 0 and "goodbye from %s" or "hello from %s, which hears %d"):format(name, count)
end

local function sealed(reader, kind)
  reader.tree:add(fields["seal.epoch"], reader.tvb(1, 1))
  if kind == 7 then reader:bytes("seal.salt", 16) end
  reader:bytes("seal.text", math.max(0, reader:left() - 20))
  reader:bytes("seal.tag", 16)
  reader:read("seal.counter")
  return "sealed " .. named(KINDS, kind)
end

-- With 8 added, kinds 3 to 6 list earlier arrivals.
local function kindOf(flags)
  local kind = flags % 16
  if kind >= 11 and kind <= 14 then return kind - 8, true end
  return kind, false
end

local function isKnownVersion(byte)
  return byte % 16 == 1 and ROUTINGS[math.floor(byte / 16)] ~= nil
end

-- Returns the summary, or nil if another dissector has given one.
local function frame(reader, pinfo, top)
  local version = reader:bits(1, "version", "routing")
  if not isKnownVersion(version) then return "version " .. version end
  local range = reader:take(1)
  local flags = range:uint()
  local kind, hasArrivals = kindOf(flags)
  reader.tree:add(fields.kind, range, kind)
  if hasArrivals then reader.tree:add(fields.has_arrivals, range) end
  reader.tree:add(fields.sealed, range)
  if reader:read("length") ~= reader.tvb:len() then error("short", 0) end
  local sender = reader:address("sender")
  reader:read("boot")
  if kind > 2 then reader:read("to_boot") end
  if has(flags, 0x80) then return sealed(reader, kind) end
  if kind == 1 then return hello(reader) end
  if kind > 2 then reader:read("link.seq", "link.ack") end
  if has(flags, 0x40) then
    reader:read("link.order")
    reader:bits(2, "link.ack_every", "link.kept")
    reader:read("link.expected", "link.arrival")
    for _ = 1, hasArrivals and reader:take(1):uint() or 0 do reader:read("link.earlier_arrival") end
  end
  if kind == 8 then
    local index, count = reader:read("fragment.index", "fragment.count")
    reader:bytes("fragment.piece", reader:left())
    return ("fragment %d of %d"):format(index + 1, count)
  end
  if kind == 5 then reader:bytes("link.padding", reader:left()) end
  if kind == 3 then return packet(reader, pinfo, top) end
  if kind == 2 or kind == 4 then return routing(reader, pinfo, top, sender) end
  if kind == 6 then reader:bytes("link.held", reader:left()) end
  return "link " .. named(KINDS, kind)
end

local function dissect(tvb, pinfo, top)
  local root = top:add(hopwise, tvb())
  pinfo.cols.protocol = "Hopwise"
  local isWhole, summary = pcall(frame, setmetatable({ tvb = tvb, at = 0, root = root, tree = root }, Reader), pinfo, top)
  if isWhole then
    if summary then pinfo.cols.info = summary end
  elseif summary ~= "short" then
    error(summary, 0)
  else
    pinfo.cols.info = "cut short"
    root:add_expert_info(PI_MALFORMED, PI_ERROR, "The frame is cut short, or its length is wrong")
  end
end

-- A capture on the sending host can show a batch of frames as one datagram.
function hopwise.dissector(tvb, pinfo, top)
  local at = 0
  while at < tvb:len() do
    local left = tvb:len() - at
    local length = left >= 12 and isKnownVersion(tvb(at, 1):uint()) and tvb(at + 2, 2):uint() or left
    if length < 12 or length > left then length = left end
    dissect(tvb(at, length):tvb(), pinfo, top)
    at = at + length
  end
  return at
end

DissectorTable.get("udp.port"):add(PORT, hopwise)
-- The manual's examples use these, which Wireshark would take for AFS.
DissectorTable.get("udp.port"):add("7000-7009", hopwise)

-- A --listen socket may have any port.
hopwise:register_heuristic("udp", function(tvb, pinfo, top)
  if tvb:len() < 12 or not isKnownVersion(tvb(0, 1):uint()) or not KINDS[kindOf(tvb(1, 1):uint())] then return false end
  if tvb(2, 2):uint() ~= tvb:len() then return false end
  hopwise.dissector(tvb, pinfo, top)
  return true
end)
