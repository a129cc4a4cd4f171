"""What a householder can do about each meter state, and about each finding of the diagnosis."""

_STATES = {
    "waiting": "Waiting for the meter. Most send every few seconds, some once a minute or once an hour.",
    "ok": "Readings arrive.",
    "no_signal": "Nothing arrives from the meter. Check the cable or the read head, and ask the grid operator whether "
    "the customer interface is switched on. Some meters send only once a minute or once an hour, and an older "
    "one with an optical port only when asked: for that, set meter.protocol to iec.",
    "unreadable_line": "Bytes arrive, but they form no frame. Check that the cable is in the right connector and the "
    "read head sits straight, and leave meter.line on auto.",
    "bad_checksum": "Frames arrive damaged. Check the plugs, use a shorter cable, and shade the read head from light.",
    "key_missing": "The meter encrypts its data. Ask the grid operator for the key, and enter it as meter.key.",
    "wrong_key": "The key does not decrypt this meter's data. Compare meter.key with the grid operator's letter, and "
    "check that the letter is for this meter.",
    "wrong_auth_key": "The key is right, but the authentication key is not. Correct meter.auth_key, or remove it.",
    "unknown_layout": "The meter's list can be read, but its values cannot be named. Name its positions in "
    "meter.layout, or send the support file to the project.",
    "stale": "The readings have stopped. Check the cable or the read head, and that the meter has power.",
}

# In place of a state's first sentence, where that is not true of all its details.
_HEADLINES = {
    "no_signal": "The meter gives no reading.",
    "unreadable_line": "The meter gives no reading.",
    "key_missing": "The meter cannot be read yet.",
    "wrong_key": "The meter cannot be read with these settings.",
    "wrong_auth_key": "The meter cannot be read with these settings.",
    "unknown_layout": "The meter's frames arrive, but they give no reading.",
}

_DAMAGED_ANSWERS = "The meter's answers arrive damaged. Check the cable, or the seat of the read head."

_FINDINGS = {
    "line_lost": "The serial device or the radio module is gone. Plug it in again, or check its wiring.",
    "no_connector": "This board does not have the connector that the settings ask for.",
    "new_key": "The new key is tried on the next data that the meter sends.",
    "keys_swapped": "The two keys are the wrong way round: exchange meter.key and meter.auth_key.",
    "replayed": "The meter's frame counter does not rise, so its frames are dropped as repeats.",
    "no_sender_decrypts": "Meters are heard by radio, but the key fits none. Check the key, ask the grid operator "
    "whether the radio is switched on, and move the adapter closer.",
    "sender_not_chosen": "A meter sends unencrypted, but it may be a neighbour's. Enter the key or, if yours has "
    "none, its number as meter.number.",
    "other_meter_number": "A meter can be read, but its number is not meter.number. Correct that setting, or empty it.",
    "unsupported_encryption": "The meter uses an encryption other than OMS modes 5 and 7 and ELL.",
    "unsupported_message": "The meter's messages are of a kind that the adapter does not read.",
    "unsupported_security": "The meter uses a DLMS encryption other than AES-128-GCM with its global key.",
    "no_tag": "This meter sends no tag for an authentication key to check. Remove meter.auth_key.",
    "doubtful_records": "The message decrypts, but its records do not add up.",
    "no_known_record": "None of the meter's records is one that the adapter knows.",
    "no_measurement": "The meter's list holds no measurement that the adapter can name. Ask the grid operator to "
    "switch on the list of electricity values, or send the support file to the project.",
    "incomplete_message": "The frames are intact, but they make no whole message. A dump has to hold a push from its "
    "first frame to its last. If a meter's own frames say this, send the support file to the project.",
    "cut_off": "Telegrams are shorter than their headers say.",
    "too_large": "The meter's list has more values than the adapter has room for.",
    "no_answer": "The meter does not answer. Check the wiring and the addresses, and that the port is switched on.",
    "bad_answer": _DAMAGED_ANSWERS,
    "bad_digest": _DAMAGED_ANSWERS,
    "out_of_sequence": _DAMAGED_ANSWERS,
    "bad_address": "The meter's address does not fit meter.address_size.",
    "connection_refused": "The meter refuses the connection. Check meter.client_address.",
    "not_mode_e": "The optical port answers, but does not offer DLMS.",
    "password_needed": "The meter shows no values without a password. Enter it as meter.password.",
    "password_refused": "The meter refused the password or key. So that it does not lock, the adapter has stopped "
    "asking until that is changed.",
    "mep_key_missing": "The MEP port needs its key. Ask the grid operator for it, and enter it as meter.mep_key.",
    "table_refused": "The meter refuses a table that the adapter needs. Ask the grid operator to allow it.",
    "no_registers": "The meter has none of the standard registers.",
    "current_too_small": "The currents are far too small for the power, so they are left out. The meter sends them "
    "in another scale than its maker's usual one: set it in meter.factors.",
    "current_too_large": "The currents are far too large for the power, so they are left out. The meter sends them "
    "in another scale than its maker's usual one: set it in meter.factors.",
    "voltage_scale": "No scale makes the voltages plausible, so they are left out. Set it in meter.factors.",
    "power_factor_range": "A power factor is above 1, so it is left out. Set its scale in meter.factors.",
    "no_scale": "The meter names a value but not its scale, so it is left out. Compare it with the display and give "
    "its factor in meter.factors, like 0-1:24.2.1=0.001.",
    "nothing_connected": "This list holds only sub-meter channels with nothing connected. If no other list arrives, "
    "ask the grid operator to switch on the list of electricity values.",
    "malformed_message": "The frames arrive intact, but their content breaks the standard. No setting helps: send the "
    "support file to the project.",
    "energy_scale": "This meter does not tell the unit of its energy counters, and meters like it differ. They are "
    "left out until the power has shown it, mostly within two hours. To have them now, give a factor in meter.factors: "
    "1-0:1.8.0=1 or 1-0:1.8.0=0.1, whichever matches the display.",
    "power_scale": "The power is far more than the currents can carry, and meters like this differ in its unit, so "
    "both are left out. Compare with the display and set meter.factors, like 1-0:1.7.0=0.1.",
    "unreadable_value": "A register came with no usable number, in a unit that it cannot have, or among past "
    "readings, so it is left out. If that lasts, please send the support file to the project.",
    "sent_twice": "The meter sent a register twice with different values, and nothing tells which is current, so it "
    "is left out. Send the support file to the project.",
    "age_unknown": "A value came with a time of its own, but the meter sends no clock. Unless the network's time shows "
    "it to be recent, it may be a past reading, so it is left out.",
    "negative_power": "The meter sent a negative import or export, so it is left out. Send the support file to the "
    "project.",
    "no_direction": "The meter does not tell for certain which way a power flows, so that power is left out for now. "
    "No setting helps; the counters are not affected.",
    "pin_needed": "The meter sends its counters but no power, as it does until its PIN is entered. Ask the meter's "
    "operator for the PIN, enter it at the meter, and there set InF to on and PIn to off.",
    "no_full_frame": "The meter is heard, but its short telegrams can be read only after one of its full ones, which "
    "come every few minutes.",
    "no_greeting": "The meter does not answer the request for a readout. Check that the read head can send and sits "
    "straight. If the meter sends by itself, set meter.protocol to auto.",
    "counter_fell": "A counter fell. It is left out until the next telegram confirms it.",
    "counter_leapt": "A counter rose faster than is possible. It is left out until the next telegram confirms it.",
}


def for_state(state: str, detail: str = "") -> str:
    """With the report's `detail`, it only says what is the matter, and leaves the remedy to `for_finding`."""
    text = _STATES.get(state, "")
    if detail not in _FINDINGS:
        return text
    return _HEADLINES.get(state) or text[: text.find(".") + 1]


def explain(state: str, detail: str) -> str:
    """The state and its detail in one text."""
    return (for_state(state, detail) + " " + for_finding(detail)).rstrip()


def for_finding(name: str) -> str:
    """For a report's `detail`, or one of its `hints`. Empty if the state's advice says all there is."""
    return _FINDINGS.get(name, "")
