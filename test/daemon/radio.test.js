import { chmodSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { radioState } from '#daemon/doctor/radio-state.js'
import { judgeRadio } from '#daemon/doctor/radio.js'
import { interfacesTowards } from '#daemon/udp/interfaces.js'

const domain = (owner, country) => `${owner}\ncountry ${country}: DFS-UNSET\n\t(2402 - 2472 @ 40), (6, 20), (N/A)\n\n`

function judged({ type = 'managed', driver = 'ath9k_htc', isSoftBlocked = false, isHardBlocked = false, ...iw }) {
  const sound = { powerSave: 'Power save: off\n', meshPowerMode: '', regulatory: domain('global', 'DE') }
  const info = `Interface wlan0\n\tifindex 3\n\ttype ${type}\n\twiphy 1\n`
  return judgeRadio('wlan0', { phy: '1', driver, isSoftBlocked, isHardBlocked, iw: { info, ...sound, ...iw } })
    .map(({ code, remedy }) => `${code}: ${remedy}`)
    .join('\n')
}

t.test('a blocked radio', async (t) => {
  t.equal(judged({}), '')
  t.match(judged({ isSoftBlocked: true }), /^radioBlocked: .*rfkill unblock/)
  t.match(judged({ isSoftBlocked: true, isHardBlocked: true }), /^radioBlocked: turn its switch on/)
})

t.test('power saving counts only in the modes where it has an effect', async (t) => {
  const powerSave = 'Power save: on\n'
  t.match(judged({ powerSave }), /^powerSaving: .*iw dev wlan0 set power_save off/)
  t.match(judged({ powerSave, type: 'IBSS', driver: 'brcmfmac' }), /^powerSaving/)
  t.equal(judged({ powerSave, type: 'IBSS' }), '')
  t.equal(judged({ powerSave, type: 'mesh point', meshPowerMode: 'active\n' }), '')
  t.match(judged({ type: 'mesh point', meshPowerMode: 'deep\n' }), /^powerSaving: .*mesh_power_mode=active/)
})

t.test("a country is the host's or this radio's own", async (t) => {
  const world = domain('global', '00')
  for (const regulatory of [world, world + domain('phy#1', '99'), world + domain('phy#0', 'US')])
    t.match(judged({ regulatory }), /^noCountry: .*iw reg set/)
  for (const regulatory of [
    '',
    domain('global', 'GB') + domain('phy#1', '99'),
    world + domain('phy#1', 'US'),
    world + domain('phy#1 (self-managed)', '00'),
  ])
    t.equal(judged({ regulatory }), '')
})

t.test('the state comes from sysfs and iw', async (t) => {
  const root = t.testdir({
    iw: '#!/bin/sh\necho "$*"\n',
    class: {
      net: {
        eth0: {},
        wlan0: {
          device: { driver: t.fixture('symlink', '../../drivers/brcmfmac') },
          phy80211: { index: '2\n', rfkill5: { soft: '1\n', hard: '0\n' } },
        },
      },
    },
  })
  chmodSync(join(root, 'iw'), 0o755)
  t.intercept(process, 'env', { value: { PATH: root } })
  t.equal(await radioState('eth0', root), undefined)
  t.hasStrict(await radioState('wlan0', root), {
    ...{ phy: '2', driver: 'brcmfmac', isSoftBlocked: true, isHardBlocked: false },
    iw: { powerSave: 'dev wlan0 get power_save\n', regulatory: 'reg get\n' },
  })
})

t.test("a peer's address tells which interface to examine", async (t) => {
  t.match(interfacesTowards(['127.0.0.9']), [/^lo/])
  t.same(interfacesTowards(['pi4.local', '0.0.0.0', '']), [])
})
