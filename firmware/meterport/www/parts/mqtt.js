// The broker's settings, with a test that names the cause of a failure.

import { post } from "../core/api.js";
import { lookUp, t } from "../core/language.js";
import { button, foldout, notice, paragraph } from "./blocks.js";
import { form, submitButton } from "./form.js";
import { changesOf, elementsOf, saveFields, settingField } from "./setting-fields.js";

const BASIC_MQTT_SETTINGS = 3;
const MQTT_TEST_SECONDS = 45;

export const mqttAdvice = (cause) => paragraph(lookUp("mqtt_cause", cause) ?? cause);

/** A broker that fails the test can be stored all the same. */
export function mqttForm(names) {
  const fields = names.map(settingField);
  const elements = elementsOf(fields);
  const save = () => saveFields(fields);

  async function testAndSave(progress) {
    if (!fields[0].input.value.trim()) return save();
    progress(t("mqtt.testing"));
    const { cause } = await post("mqtt/test", changesOf(fields), MQTT_TEST_SECONDS);
    if (cause) return notice("bad", t("mqtt.failed"), mqttAdvice(cause), button(t("mqtt.save_anyway"), saveUntested));
    await save();
    return notice("good", t("mqtt.works"));
  }

  let untested = false;
  function saveUntested({ target }) {
    untested = true;
    target.form.requestSubmit();
    untested = false;
  }

  return form([elements.slice(0, BASIC_MQTT_SETTINGS), foldout(t("form.more"), elements.slice(BASIC_MQTT_SETTINGS))],
    submitButton(t("mqtt.test")), (progress) => (untested ? save() : testAndSave(progress)));
}
