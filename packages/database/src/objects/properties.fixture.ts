export const property = (name, type, nestedProperties?) => ({
  name,
  dataType: [type].flat(),
  indexFilterable: true,
  indexSearchable: false,
  indexRangeFilters: false,
  nestedProperties,
});
