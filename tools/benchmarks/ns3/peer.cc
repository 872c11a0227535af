// ns-3's side of main.ts: datagrams along fixed paths over 802.11a in ad hoc mode, in virtual time.
// Standard input:
//   SEED SECONDS WARM_UP_S NODES RATE_MBIT(0 for Minstrel) FADING SENSITIVITY_DBM ENERGY_DETECT_DBM RELAY_MS
//   the path loss in dB from each node to each node
//   for each flow: IP_BYTES INTERVAL_MS IS_BROADCAST PATH_LENGTH NODE...
// Standard output: for each flow, the datagrams that reached the end of its path after the warm-up.
#include <iostream>

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

using namespace ns3;

struct Flow {
  uint32_t bytes;
  double intervalMs;
  bool isBroadcast;
  std::vector<uint32_t> path;
  long delivered = 0;
};

// A flow's number travels as the EtherType.
static const uint16_t FIRST_TYPE = 0x9000;
static std::vector<Flow> flows;
static NetDeviceContainer radios;
static double warmUpS, relayMs;

static void sendOn(size_t number, size_t hop) {
  const Flow& flow = flows[number];
  auto radio = radios.Get(flow.path[hop]);
  Address next = flow.isBroadcast ? radio->GetBroadcast() : radios.Get(flow.path[hop + 1])->GetAddress();
  radio->Send(Create<Packet>(flow.bytes), next, FIRST_TYPE + number);
}

static void offer(size_t number) {
  static auto spread = CreateObject<UniformRandomVariable>();
  sendOn(number, 0);
  Simulator::Schedule(Seconds(flows[number].intervalMs * spread->GetValue(0.5, 1.5) / 1000), offer, number);
}

static bool receive(Ptr<NetDevice> radio, Ptr<const Packet>, uint16_t type, const Address&) {
  size_t number = type - FIRST_TYPE;
  Flow& flow = flows[number];
  size_t hop = std::find(flow.path.begin(), flow.path.end(), radio->GetNode()->GetId()) - flow.path.begin();
  if (hop + 1 < flow.path.size()) Simulator::Schedule(Seconds(relayMs / 1000), sendOn, number, hop);
  else if (hop + 1 == flow.path.size() && Simulator::Now() >= Seconds(warmUpS)) flow.delivered++;
  return true;
}

int main() {
  uint32_t seed, count, mbit;
  double seconds, fading, sensitivityDbm, energyDetectDbm;
  std::cin >> seed >> seconds >> warmUpS >> count >> mbit >> fading >> sensitivityDbm >> energyDetectDbm >> relayMs;
  RngSeedManager::SetRun(seed);
  Config::SetDefault("ns3::WifiMacQueue::MaxSize", QueueSizeValue(QueueSize("100p")));

  NodeContainer nodes(count);
  MobilityHelper().Install(nodes);
  auto matrix = CreateObject<MatrixPropagationLossModel>();
  for (uint32_t pair = 0; pair < count * count; pair++) {
    double lossDb;
    std::cin >> lossDb;
    auto placeOf = [&](uint32_t node) { return nodes.Get(node)->GetObject<MobilityModel>(); };
    matrix->SetLoss(placeOf(pair / count), placeOf(pair % count), lossDb, false);
  }
  // All nodes stand on one spot, so only the order for short distances counts.
  if (fading > 0) matrix->SetNext(CreateObjectWithAttributes<NakagamiPropagationLossModel>("m0", DoubleValue(fading)));
  auto air = CreateObject<YansWifiChannel>();
  air->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  air->SetPropagationLossModel(matrix);

  YansWifiPhyHelper phy;
  phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(sensitivityDbm));
  phy.Set("CcaEdThreshold", DoubleValue(energyDetectDbm));
  phy.SetChannel(air);
  WifiMacHelper adHoc;
  adHoc.SetType("ns3::AdhocWifiMac");
  WifiHelper wifi;
  wifi.SetStandard(WIFI_STANDARD_80211a);
  StringValue mode("OfdmRate" + std::to_string(mbit) + "Mbps");
  if (mbit == 0) wifi.SetRemoteStationManager("ns3::MinstrelWifiManager");
  else wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", mode);
  radios = wifi.Install(phy, adHoc, nodes);
  for (uint32_t node = 0; node < count; node++) radios.Get(node)->SetReceiveCallback(MakeCallback(receive));

  Flow flow;
  for (size_t length; std::cin >> flow.bytes >> flow.intervalMs >> flow.isBroadcast >> length;) {
    flow.path.resize(length);
    for (auto& node : flow.path) std::cin >> node;
    Simulator::Schedule(MilliSeconds(1 + flows.size()), offer, flows.size());
    flows.push_back(flow);
  }
  Simulator::Stop(Seconds(warmUpS + seconds));
  Simulator::Run();
  for (const Flow& one : flows) std::cout << one.delivered << "\n";
  Simulator::Destroy();
}
