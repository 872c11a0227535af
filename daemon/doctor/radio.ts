// Judges the settings of a Wi-Fi interface.
import type { Finding } from './findings.js'
import type { RadioState } from './radio-state.js'

export function judgeRadio(name: string, radio: RadioState): Finding[] {
  return [blockFinding(name, radio), countryFinding(name, radio), powerSaveFinding(name, radio)].flatMap(
    (finding) => finding ?? [],
  )
}

function blockFinding(name: string, { isSoftBlocked, isHardBlocked }: RadioState): Finding | undefined {
  if (!isSoftBlocked && !isHardBlocked) return undefined
  return {
    code: 'radioBlocked',
    message: `the radio of ${name} is blocked by rfkill, in ${isHardBlocked ? 'hardware' : 'software'}`,
    remedy: isHardBlocked
      ? "turn its switch on, or enable it in the firmware's settings"
      : 'run "sudo rfkill unblock wifi"; Raspberry Pi OS blocks it until a country is set',
  }
}

/** The host has one regulatory domain, and a radio may have its own. Those that are no country are numbers. */
function countryFinding(name: string, { phy, iw }: RadioState): Finding | undefined {
  const domains = [...iw.regulatory.matchAll(/^(?:global|phy#(\d+)( \(self-managed\))?)\s+country (\w\w):/gm)].filter(
    ([, owner]) => owner === undefined || owner === phy,
  )
  // A self-managed radio takes no country from the user.
  const isSettled = domains.some(([, , selfManaged, country = '']) => selfManaged ?? /^[A-Z]{2}$/.test(country))
  if (domains.length === 0 || isSettled) return undefined
  return {
    code: 'noCountry',
    message: `no Wi-Fi country is set, so ${name} may not start a network on some channels, and may send at less power`,
    remedy: 'run "sudo iw reg set CC" with your two-letter code, or set the WLAN country in raspi-config',
  }
}

function powerSaveFinding(name: string, { driver, iw }: RadioState): Finding | undefined {
  const mode = /^\s*type (.+)$/m.exec(iw.info)?.[1]
  const finding = (command: string): Finding => ({
    code: 'powerSaving',
    message: `Wi-Fi power saving is on for ${name}, and a radio that dozes looks like a failed link`,
    remedy: `run "sudo iw dev ${name} set ${command}", now and at every boot`,
  })
  if (mode === 'mesh point')
    return /light|deep/.test(iw.meshPowerMode) ? finding('mesh_param mesh_power_mode=active') : undefined
  // In other modes mac80211 ignores the setting, and refuses to change it. A Raspberry Pi's own radio obeys it.
  const applies = mode === 'managed' || (mode === 'IBSS' && driver === 'brcmfmac')
  return applies && /Power save: on/.test(iw.powerSave) ? finding('power_save off') : undefined
}
