import type { StepUpConfig } from "../../config/stepup-schema.js";
import type { SharedSettings } from "../../store/settings.js";
import { CONFLICT, type Store, swap, untilSettled } from "../../store/store.js";
import { userStepUps } from "../../store/tables.js";

/** Which step-up configuration holds: a user's own, else the one set for everyone, else the file's. */
export class StepUpConfigs {
  readonly #store: Store;
  readonly #settings: SharedSettings;
  readonly #ofFile: () => StepUpConfig | undefined;

  constructor(store: Store, settings: SharedSettings, ofFile: () => StepUpConfig | undefined) {
    this.#store = store;
    this.#settings = settings;
    this.#ofFile = ofFile;
  }

  async of(userId: string): Promise<StepUpConfig | undefined> {
    const shared = this.#settings.current;
    const own = shared.userStepUps && (await this.#store.get(userStepUps, userId));
    const { stepup = this.#ofFile() } = own ?? shared;
    return stepup ?? undefined;
  }

  /** For one user, or for everyone. `null` is "not configured", and `undefined` undoes the replacement. */
  async replace(userId: string | undefined, stepup: StepUpConfig | null | undefined): Promise<void> {
    if (userId === undefined) return this.#settings.update((settings) => ({ ...settings, stepup }));
    await this.#settings.update((settings) => (settings.userStepUps ? settings : { ...settings, userStepUps: true }));
    const after = stepup === undefined ? undefined : { stepup };
    await untilSettled(async () => {
      const before = await this.#store.get(userStepUps, userId);
      return (await this.#store.commit([swap(userStepUps, userId, before, after)])) || CONFLICT;
    });
  }
}
