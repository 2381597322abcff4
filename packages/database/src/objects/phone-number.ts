import {createRequire} from 'node:module';
import {invalid, type Struct, type Value} from '@weft/core';
import type * as Library from 'libphonenumber-js/max';

/** What the library's metadata holds beyond its declared types. */
interface Plans {
  selectNumberingPlan(countryOrCallingCode: string): void;
  formats(): {pattern(): string; leadingDigitsPatterns(): string[]; internationalFormat(): string}[];
}

let loaded: typeof Library | undefined;

/** Its numbering plans take a while to load, and most databases hold no phone number. */
function library(): typeof Library {
  return (loaded ??= createRequire(import.meta.url)('libphonenumber-js/max') as typeof Library);
}

/** The library prints spaces alone, where Weaviate keeps each plan's punctuation: `+1 202-555-0143`. */
function formatInternational(phone: Library.PhoneNumber): string {
  const {countryCallingCode, nationalNumber, ext} = phone;
  const plans = new (library().Metadata)() as unknown as Plans;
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

/** A number that can be read is stored even if its plan has no such number; `valid` says which. */
export function parsePhoneNumber(input: string, country: string, path: string): Struct {
  const {isSupportedCountry, parsePhoneNumberFromString} = library();
  const defaultCountry = country.toUpperCase();
  const region = isSupportedCountry(defaultCountry) ? defaultCountry : undefined;
  const phone = parsePhoneNumberFromString(input, region);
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
