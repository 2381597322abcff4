/** A place is a term that starts with its band of latitude, so a search tests only the bands its circle touches. */
import {isStruct, type Value} from '@weft/core';
import {termOfBytes, type Term, type TermRange} from './terms.ts';

const EARTH_RADIUS_METERS = 6_371_000;
const BANDS_PER_DEGREE = 256;
const RADIANS_PER_DEGREE = Math.PI / 180;

/** A band, a latitude and a longitude. */
const place = Buffer.alloc(10);

const bandOf = (latitude: number): number =>
  Math.floor((Math.min(Math.max(latitude, -90), 90) + 90) * BANDS_PER_DEGREE);
const bandTerm = (band: number): Term => String.fromCharCode(band >>> 8, band & 0xff);

export function placeTerm(value: Value): Term | undefined {
  if (!isStruct(value)) return undefined;
  const [latitude, longitude] = [value.get('latitude'), value.get('longitude')];
  if (typeof latitude !== 'number' || typeof longitude !== 'number') return undefined;
  place.writeUInt16BE(bandOf(Math.fround(latitude)), 0);
  place.writeFloatBE(latitude, 2);
  place.writeFloatBE(longitude, 6);
  return termOfBytes(place);
}

/** By the haversine formula. The centre is rounded to 32 bits as places are, so a place is 0 m from itself. */
export function placesWithin(latitude: number, longitude: number, maxMeters: number): TermRange {
  const [centreLatitude, centreLongitude] = [Math.fround(latitude), Math.fround(longitude)];
  const cosine = (degrees: number): number => Math.cos(degrees * RADIANS_PER_DEGREE);
  const haversine = (degrees: number): number => Math.sin((degrees * RADIANS_PER_DEGREE) / 2) ** 2;
  const reachDegrees = maxMeters / EARTH_RADIUS_METERS / RADIANS_PER_DEGREE + 1 / BANDS_PER_DEGREE;
  return {
    start: bandTerm(bandOf(centreLatitude - reachDegrees)),
    end: bandTerm(bandOf(centreLatitude + reachDegrees) + 1),
    accepts(term) {
      place.write(term, 'latin1');
      const [placeLatitude, placeLongitude] = [place.readFloatBE(2), place.readFloatBE(6)];
      const share =
        haversine(placeLatitude - centreLatitude) +
        cosine(centreLatitude) * cosine(placeLatitude) * haversine(placeLongitude - centreLongitude);
      return 2 * EARTH_RADIUS_METERS * Math.asin(Math.sqrt(Math.min(share, 1))) <= maxMeters;
    },
  };
}
