// The module "xsboot/sfw". A relative import would start from that name, so this one names its module in full.
export * from "xsboot/sfw/index";
