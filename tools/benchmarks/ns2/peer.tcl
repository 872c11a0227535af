# The same runs in ns-2: ns peer.tcl ROUTING RTS_THRESHOLD SEED WINDOW START SECONDS KIND...
#   chain HOPS, or trace MOVEMENT NODES FLOWS: prints the total goodput in bits a second, of flows that run from START for
#   SECONDS. In a trace, flow k runs from node k to node NODES - 1 - k.
#   traffic MOVEMENT NODES TRAFFIC: prints the agents' trace.
lassign $argv routing threshold seed window start seconds kind source nodes flows
if {$kind eq "chain"} {
  set nodes [expr {$source + 1}]
  set flows 1
}

Mac/802_11 set dataRate_ 2Mb
Mac/802_11 set basicRate_ 1Mb
Mac/802_11 set RTSThreshold_ $threshold
Agent/TCP set packetSize_ 1000
Agent/TCP set window_ $window
remove-all-packet-headers
add-packet-header Flags IP TCP ARP LL Mac AODV SR RTP

set ns_ [new Simulator]
$defaultRNG seed $seed
set isTraffic [expr {$kind eq "traffic"}]
$ns_ trace-all [expr {$isTraffic ? "stdout" : [open /dev/null w]}]
set area [new Topography]
$area load_flatgrid 2000 2000
set god_ [create-god $nodes]
$ns_ node-config -adhocRouting $routing -llType LL -macType Mac/802_11 -ifqLen 50 \
  -ifqType [expr {$routing eq "DSR" ? "CMUPriQueue" : "Queue/DropTail/PriQueue"}] \
  -antType Antenna/OmniAntenna -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
  -channel [new Channel/WirelessChannel] -topoInstance $area -agentTrace [expr {$isTraffic ? "ON" : "OFF"}] \
  -routerTrace OFF -macTrace OFF

for {set i 0} {$i < $nodes} {incr i} {
  set node_($i) [$ns_ node]
  $node_($i) random-motion 0
  # Out of everyone's range, unless it is given a place.
  $node_($i) set X_ 1999
  $node_($i) set Y_ 1999
  if {[info exists env(DSR_REQUEST_PERIOD)]} { [$node_($i) set dsr_agent_] rt_rq_period $env(DSR_REQUEST_PERIOD) }
  if {$kind eq "chain"} {
    $node_($i) set X_ [expr {1 + 200 * $i}]
    $node_($i) set Y_ 1
  }
}
if {$kind ne "chain"} { source $source }
if {$isTraffic} {
  source $flows
  set flows 0
}

for {set k 0} {$k < $flows} {incr k} {
  set tcp($k) [$ns_ create-connection TCP/Newreno $node_($k) TCPSink $node_([expr {$nodes - 1 - $k}]) $k]
  $ns_ at $start "[$tcp($k) attach-app FTP] start"
}

proc finish {} {
  global tcp flows seconds
  set segments 0
  for {set k 0} {$k < $flows} {incr k} { incr segments [expr {max(0, [$tcp($k) set ack_])}] }
  puts "goodput [expr {8000.0 * $segments / $seconds}]"
  exit 0
}
$ns_ at [expr {$start + $seconds}] finish
$ns_ run
