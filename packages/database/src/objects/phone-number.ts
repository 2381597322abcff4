import {createRequire} from 'node:module';
import {invalid, type Struct, type Value} from '@weft/core';
import type * as Core from 'libphonenumber-js/core';

/** What the library's metadata holds beyond its declared types. */
interface Plans {
  selectNumberingPlan(countryOrCallingCode: string): void;
  formats(): {pattern(): string; leadingDigitsPatterns(): string[]; internationalFormat(): string}[];
}

interface Library {
  readonly core: typeof Core;
  readonly metadata: Core.MetadataJson;
}

const require = createRequire(import.meta.url);
let loaded: Library | undefined;

/** Its numbering plans take a while to load, and most databases hold no phone number. */
function library(): Library {
  return (loaded ??= {
    core: require('libphonenumber-js/core') as Library['core'],
    metadata: require('libphonenumber-js/max/metadata') as Library['metadata'],
  });
}

/** The library prints spaces alone, where Weaviate keeps each plan's punctuation: `+1 202-555-0143`. */
function formatInternational(phone: Core.PhoneNumber): string {
  const {countryCallingCode, nationalNumber, ext} = phone;
  const {core, metadata} = library();
  const plans = new core.Metadata(metadata) as unknown as Plans;
  plans.selectNumberingPlan(countryCallingCode);
  for (const format of plans.formats()) {
    const whole = new RegExp(`^(?:${format.pattern()})$`);
    const leading = new RegExp(`^(?:${format.leadingDigitsPatterns().at(-1) ?? ''})`);
    if (!leading.test(nationalNumber) || !whole.test(nationalNumber)) continue;
    // The metadata gives the national layout where there is no other, and only that may have brackets.
    const layout = format.internationalFormat().replaceAll(/[()]/g, '');
    return `+${countryCallingCode} ${nationalNumber.replace(whole, layout)}${ext ? ` ext. ${ext}` : ''}`;
  }
  return phone.formatInternational();
}

const KEYPAD = '22233344455566677778889999';
const MAX_INPUT_LENGTH = 250;

/** Letters at the end of a number stand for their keys, as in 1-800-FLOWERS. The library would drop them. */
function dialled(input: string): string {
  const toKey = (letter: string): string => KEYPAD.charAt(parseInt(letter, 36) - 10);
  return input.replace(/(?<=\d)(?:[ .-]*[a-z]){3,}$/i, word => word.replaceAll(/[a-z]/gi, toKey));
}

/** A number that can be read is stored even if its plan has no such number; `valid` says which. */
export function parsePhoneNumber(input: string, country: string, path: string): Struct {
  const {core, metadata} = library();
  const defaultCountry = country.toUpperCase();
  const region = core.isSupportedCountry(defaultCountry as Core.CountryCode, metadata)
    ? (defaultCountry as Core.CountryCode)
    : undefined;
  const phone =
    input.length <= MAX_INPUT_LENGTH &&
    core.parsePhoneNumberFromString(dialled(input), {defaultCountry: region}, metadata);
  if (!phone) {
    throw invalid(
      `invalid phoneNumber property '${path}': "${input}" must be in international format, ` +
        'or in national format with an ISO 3166-1 alpha-2 defaultCountry',
    );
  }
  const fields = new Map<string, Value>([
    ['input', input],
    ['countryCode', BigInt(phone.countryCallingCode)],
    ['national', BigInt(phone.nationalNumber)],
    ['nationalFormatted', phone.formatNational()],
    ['internationalFormatted', formatInternational(phone)],
  ]);
  // Clients get no field that is empty or false.
  if (defaultCountry) fields.set('defaultCountry', defaultCountry);
  if (phone.isValid()) fields.set('valid', true);
  return fields;
}
