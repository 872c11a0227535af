// Puts a tap device in each of several network namespaces on one 802.11a ad hoc channel of ns-3, in real time.
//
//   bridge DEVICE NAMESPACE_FILE... [--seed=N] [--mbps=N] ...
//
// It prints "ready", and takes orders on standard input until that closes. Nodes are numbered from 0.
//   loss FROM TO DB    The mean path loss in one direction. At first nobody hears anybody.
//   mark               Prints "lag MS": the most that the channel has been behind the clock since the last mark.
//
// It includes no *-module.h: those take longer to compile, and need the headers of GSL and SQLite.
#include <fcntl.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <iostream>
#include <sstream>

#include <ns3/command-line.h>
#include <ns3/config.h>
#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/yans-wifi-helper.h>

namespace {

using Clock = std::chrono::steady_clock;

// A frame that has crossed the air waits no longer than this for its tap.
constexpr timespec IDLE_WAIT{0, 400'000};
// A channel that is behind takes in frames this often, in its own time. In one leap its queues would run dry.
constexpr int64_t MAX_STRIDE_NS = 2'000'000;
// So that one flooding node cannot hold up the channel's clock.
constexpr int MAX_FRAMES_A_TURN = 256;
// 802.11's largest MSDU, less the LLC header.
constexpr size_t MAX_PAYLOAD_BYTES = 2296;
// kTB over 20 MHz. ns-3 takes the noise as a figure above this.
constexpr double THERMAL_NOISE_DBM = -101;
constexpr double SILENT_DB = 1000;

struct Radio {
  uint32_t seed = 1;
  uint32_t mbps = 0;
  uint32_t queueFrames = 100;
  double fading = 0;
  double powerDbm = 16;
  double noiseDbm = -94;
  double sensitivityDbm = -90;
  double energyDetectDbm = -85;
};

struct Station {
  int tap;
  ns3::Ptr<ns3::NetDevice> device;
  ns3::Ptr<ns3::MobilityModel> place;
};

std::vector<Station> stations;
ns3::Ptr<ns3::MatrixPropagationLossModel> pathLoss;
// The taps, and then standard input.
std::vector<pollfd> inputs;
Clock::time_point origin;
int64_t worstLagNs = 0;

[[noreturn]] void fail(const std::string& what) {
  std::cerr << "cannot " << what << ": " << std::strerror(errno) << std::endl;
  _exit(1);
}

int openTap(const std::string& namespaceFile, const std::string& device) {
  const int space = open(namespaceFile.c_str(), O_RDONLY);
  if (space < 0 || setns(space, CLONE_NEWNET) < 0) fail("enter " + namespaceFile);
  close(space);
  ifreq wanted{};
  device.copy(wanted.ifr_name, IFNAMSIZ - 1);
  wanted.ifr_flags = IFF_TAP | IFF_NO_PI;
  const int tap = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (tap < 0 || ioctl(tap, TUNSETIFF, &wanted) < 0) fail("open the tap " + device);
  return tap;
}

// ns-3 numbers its radios from 00:00:00:00:00:01, and the nodes have the same addresses with the "local" bit set.
void swapAddressSpace(uint8_t* address) {
  const bool isGroup = address[0] & 1;
  if (!isGroup) address[0] ^= 2;
}

struct [[gnu::packed]] Frame {
  ether_header header;
  // One more, by which to tell a frame that is too long.
  uint8_t payload[MAX_PAYLOAD_BYTES + 1];
};

bool toTap(ns3::Ptr<ns3::NetDevice> device, ns3::Ptr<const ns3::Packet> packet, uint16_t protocol,
           const ns3::Address& source, const ns3::Address& destination, ns3::NetDevice::PacketType type) {
  if (type == ns3::NetDevice::PACKET_OTHERHOST) return false;
  Frame frame;
  source.CopyTo(frame.header.ether_shost);
  destination.CopyTo(frame.header.ether_dhost);
  swapAddressSpace(frame.header.ether_shost);
  swapAddressSpace(frame.header.ether_dhost);
  frame.header.ether_type = htobe16(protocol);
  const size_t bytes = ETHER_HDR_LEN + packet->CopyData(frame.payload, MAX_PAYLOAD_BYTES);
  // This fails while the interface is down.
  return write(stations[device->GetNode()->GetId()].tap, &frame, bytes) >= 0;
}

void fromTap(const Station& station) {
  Frame frame;
  for (int count = 0; count < MAX_FRAMES_A_TURN; count++) {
    const ssize_t bytes = read(station.tap, &frame, sizeof frame) - ETHER_HDR_LEN;
    if (bytes < 0) return;
    if (size_t(bytes) > MAX_PAYLOAD_BYTES) continue;
    swapAddressSpace(frame.header.ether_dhost);
    ns3::Mac48Address destination;
    destination.CopyFrom(frame.header.ether_dhost);
    station.device->Send(ns3::Create<ns3::Packet>(frame.payload, bytes), destination, be16toh(frame.header.ether_type));
  }
}

void obey(const std::string& order) {
  std::istringstream words(order);
  std::string verb;
  size_t from, to;
  double lossDb;
  words >> verb;
  if (verb == "mark") {
    std::cout << "lag " << worstLagNs / 1'000'000 << std::endl;
    worstLagNs = 0;
  } else if (verb == "loss" && words >> from >> to >> lossDb && std::max(from, to) < stations.size()) {
    pathLoss->SetLoss(stations[from].place, stations[to].place, lossDb, false);
  } else {
    errno = EINVAL;
    fail("obey \"" + order + "\"");
  }
}

void readOrders() {
  static std::string unread;
  char chunk[1 << 16];
  const ssize_t bytes = read(STDIN_FILENO, chunk, sizeof chunk);
  if (bytes <= 0) _exit(0);
  unread.append(chunk, bytes);
  size_t start = 0;
  for (size_t end; (end = unread.find('\n', start)) != std::string::npos; start = end + 1) {
    obey(unread.substr(start, end - start));
  }
  unread.erase(0, start);
}

int64_t lagNs() {
  return std::chrono::nanoseconds(Clock::now() - origin).count() - ns3::Simulator::Now().GetNanoSeconds();
}

// The event that ties ns-3 to the clock. It takes in what the last turn found waiting, sleeps until there is more,
// and comes again when the channel has reached that moment. ns-3's own real-time scheduler spins, and needs a thread a tap.
void turn() {
  for (size_t node = 0; node < stations.size(); node++) {
    // A program in the node has deleted its device.
    if (inputs[node].revents & POLLERR) inputs[node].fd = -1;
    else if (inputs[node].revents) fromTap(stations[node]);
  }
  if (inputs.back().revents) readOrders();
  const timespec wait = lagNs() < MAX_STRIDE_NS ? IDLE_WAIT : timespec{};
  if (ppoll(inputs.data(), inputs.size(), &wait, nullptr) < 0 && errno != EINTR) fail("wait for frames");
  const int64_t behindNs = lagNs();
  worstLagNs = std::max(worstLagNs, behindNs);
  ns3::Simulator::Schedule(ns3::NanoSeconds(std::clamp<int64_t>(behindNs, 1, MAX_STRIDE_NS)), turn);
}

ns3::NetDeviceContainer install(const Radio& radio, const ns3::NodeContainer& nodes) {
  using ns3::DoubleValue, ns3::StringValue;
  ns3::RngSeedManager::SetRun(radio.seed);
  ns3::Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue(std::to_string(radio.queueFrames) + "p"));

  pathLoss = ns3::CreateObject<ns3::MatrixPropagationLossModel>();
  pathLoss->SetDefaultLoss(SILENT_DB);
  if (radio.fading > 0) {
    // To ns-3 all the radios are in one spot, so only its order for short distances counts.
    const auto fading = ns3::CreateObject<ns3::NakagamiPropagationLossModel>();
    fading->SetAttribute("m0", DoubleValue(radio.fading));
    pathLoss->SetNext(fading);
  }
  const auto air = ns3::CreateObject<ns3::YansWifiChannel>();
  air->SetPropagationDelayModel(ns3::CreateObject<ns3::ConstantSpeedPropagationDelayModel>());
  air->SetPropagationLossModel(pathLoss);

  ns3::YansWifiPhyHelper phy;
  phy.SetChannel(air);
  for (const char* bound : {"TxPowerStart", "TxPowerEnd"}) phy.Set(bound, DoubleValue(radio.powerDbm));
  phy.Set("RxNoiseFigure", DoubleValue(radio.noiseDbm - THERMAL_NOISE_DBM));
  // What is weaker than this does not even interfere.
  phy.Set("RxSensitivity", DoubleValue(std::min({THERMAL_NOISE_DBM, radio.sensitivityDbm, radio.energyDetectDbm})));
  phy.Set("CcaEdThreshold", DoubleValue(radio.energyDetectDbm));
  phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(radio.sensitivityDbm));

  ns3::WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac");
  ns3::WifiHelper wifi;
  wifi.SetStandard(ns3::WIFI_STANDARD_80211a);
  if (radio.mbps == 0) {
    wifi.SetRemoteStationManager("ns3::MinstrelWifiManager");
  } else {
    const StringValue mode("OfdmRate" + std::to_string(radio.mbps) + "Mbps");
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", mode);
  }
  return wifi.Install(phy, mac, nodes);
}

}  // namespace

int main(int argc, char** argv) {
  Radio radio;
  std::string device;
  ns3::CommandLine flags;
  flags.AddNonOption("device", "The name of each node's tap", device);
  flags.AddValue("seed", "Of fading, back-off and rate control", radio.seed);
  flags.AddValue("mbps", "A fixed rate, or 0 for Minstrel", radio.mbps);
  flags.AddValue("queue", "The driver's queue, in frames", radio.queueFrames);
  flags.AddValue("fading", "Nakagami's m, or 0 for none", radio.fading);
  flags.AddValue("power", "In dBm", radio.powerDbm);
  flags.AddValue("noise", "In dBm", radio.noiseDbm);
  flags.AddValue("sensitivity", "The weakest frame that is received, in dBm", radio.sensitivityDbm);
  flags.AddValue("energyDetect", "The energy at which the channel is busy, in dBm", radio.energyDetectDbm);
  flags.Parse(argc, argv);

  const ns3::NodeContainer nodes(flags.GetNExtraNonOptions());
  for (uint32_t node = 0; node < nodes.GetN(); node++) {
    const auto place = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
    nodes.Get(node)->AggregateObject(place);
    stations.push_back({openTap(flags.GetExtraNonOption(node), device), nullptr, place});
    inputs.push_back({stations[node].tap, POLLIN, 0});
  }
  inputs.push_back({STDIN_FILENO, POLLIN, 0});
  const ns3::NetDeviceContainer devices = install(radio, nodes);
  for (uint32_t node = 0; node < nodes.GetN(); node++) {
    stations[node].device = devices.Get(node);
    stations[node].device->SetPromiscReceiveCallback(ns3::MakeCallback(toTap));
  }

  // After the events by which the nodes set themselves up.
  ns3::Simulator::Schedule(ns3::NanoSeconds(1), +[] {
    origin = Clock::now();
    std::cout << "ready" << std::endl;
    turn();
  });
  ns3::Simulator::Run();
}
