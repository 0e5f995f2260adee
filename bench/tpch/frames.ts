import { type Column, type DataFrame, Decimal } from 'firesteel';
import {
  avg,
  col,
  count,
  count_distinct,
  desc,
  lit,
  max,
  min,
  not,
  substring,
  sum,
  when,
  year,
} from 'firesteel/functions';
import type { Tpch } from './data.ts';

const date = (text: string): Column => lit(text).cast('date');
const exact = (digits: string): Column => lit(Decimal.from(digits));
const is = (name: string, value: string | number): Column => col(name).equalTo(value);
const on = (left: string, right: string): Column => col(left).equalTo(col(right));
const all = (...conditions: Column[]): Column => conditions.reduce((left, right) => left.and(right));

/** From the first day, and before the second. */
const during = (name: string, from: string, until: string): Column =>
  col(name)
    .geq(date(from))
    .and(col(name).lt(date(until)));

const discounted = col('l_extendedprice').multiply(lit(1).minus(col('l_discount')));
const isLate = col('l_commitdate').lt(col('l_receiptdate'));

const nationsOf = ({ nation, region }: Tpch, name: string): DataFrame =>
  nation.join(region.filter(is('r_name', name)), on('n_regionkey', 'r_regionkey'));

const suppliersIn = ({ supplier, nation }: Tpch, name: string): DataFrame =>
  supplier.join(nation.filter(is('n_name', name)), on('s_nationkey', 'n_nationkey'));

function pricingSummary({ lineitem }: Tpch): DataFrame {
  return lineitem
    .filter(col('l_shipdate').leq(date('1998-09-02')))
    .groupBy('l_returnflag', 'l_linestatus')
    .agg(
      sum('l_quantity').as('sum_qty'),
      sum('l_extendedprice').as('sum_base_price'),
      sum(discounted).as('sum_disc_price'),
      sum(discounted.multiply(lit(1).plus(col('l_tax')))).as('sum_charge'),
      avg('l_quantity').as('avg_qty'),
      avg('l_extendedprice').as('avg_price'),
      avg('l_discount').as('avg_disc'),
      count('*').as('count_order'),
    )
    .orderBy('l_returnflag', 'l_linestatus');
}

function minimumCostSupplier(tables: Tpch): DataFrame {
  const offers = tables.part
    .filter(is('p_size', 15).and(col('p_type').endsWith('BRASS')))
    .join(tables.partsupp, on('p_partkey', 'ps_partkey'))
    .join(tables.supplier, on('ps_suppkey', 's_suppkey'))
    .join(nationsOf(tables, 'EUROPE'), on('s_nationkey', 'n_nationkey'));
  const cheapest = offers.groupBy('p_partkey').agg(min('ps_supplycost').as('ps_supplycost'));
  return offers
    .join(cheapest, ['p_partkey', 'ps_supplycost'])
    .select('s_acctbal', 's_name', 'n_name', 'p_partkey', 'p_mfgr', 's_address', 's_phone', 's_comment')
    .orderBy(desc('s_acctbal'), 'n_name', 's_name', 'p_partkey')
    .limit(100);
}

function shippingPriority({ customer, orders, lineitem }: Tpch): DataFrame {
  const day = date('1995-03-15');
  return customer
    .filter(is('c_mktsegment', 'BUILDING'))
    .join(orders.filter(col('o_orderdate').lt(day)), on('c_custkey', 'o_custkey'))
    .join(lineitem.filter(col('l_shipdate').gt(day)), on('o_orderkey', 'l_orderkey'))
    .groupBy('l_orderkey', 'o_orderdate', 'o_shippriority')
    .agg(sum(discounted).as('revenue'))
    .select('l_orderkey', 'revenue', 'o_orderdate', 'o_shippriority')
    .orderBy(desc('revenue'), 'o_orderdate')
    .limit(10);
}

function orderPriority({ orders, lineitem }: Tpch): DataFrame {
  return orders
    .filter(during('o_orderdate', '1993-07-01', '1993-10-01'))
    .join(lineitem.filter(isLate), on('o_orderkey', 'l_orderkey'), 'left_semi')
    .groupBy('o_orderpriority')
    .agg(count('*').as('order_count'))
    .orderBy('o_orderpriority');
}

function localSupplierVolume(tables: Tpch): DataFrame {
  return tables.customer
    .join(tables.orders.filter(during('o_orderdate', '1994-01-01', '1995-01-01')), on('c_custkey', 'o_custkey'))
    .join(tables.lineitem, on('o_orderkey', 'l_orderkey'))
    .join(tables.supplier, on('l_suppkey', 's_suppkey').and(on('c_nationkey', 's_nationkey')))
    .join(nationsOf(tables, 'ASIA'), on('s_nationkey', 'n_nationkey'))
    .groupBy('n_name')
    .agg(sum(discounted).as('revenue'))
    .orderBy(desc('revenue'));
}

function revenueForecast({ lineitem }: Tpch): DataFrame {
  return lineitem
    .filter(during('l_shipdate', '1994-01-01', '1995-01-01'))
    .filter(col('l_discount').between(exact('0.05'), exact('0.07')).and(col('l_quantity').lt(24)))
    .agg(sum(col('l_extendedprice').multiply(col('l_discount'))).as('revenue'));
}

function volumeShipping({ supplier, lineitem, orders, customer, nation }: Tpch): DataFrame {
  const pair = nation.filter(col('n_name').isin('FRANCE', 'GERMANY'));
  const side = (key: string, name: string): DataFrame =>
    pair.select(col('n_nationkey').as(key), col('n_name').as(name));
  return lineitem
    .filter(during('l_shipdate', '1995-01-01', '1997-01-01'))
    .join(supplier.join(side('s_nationkey', 'supp_nation'), 's_nationkey'), on('l_suppkey', 's_suppkey'))
    .join(orders, on('l_orderkey', 'o_orderkey'))
    .join(customer.join(side('c_nationkey', 'cust_nation'), 'c_nationkey'), on('o_custkey', 'c_custkey'))
    .filter(not(on('supp_nation', 'cust_nation')))
    .groupBy('supp_nation', 'cust_nation', year('l_shipdate').as('l_year'))
    .agg(sum(discounted).as('revenue'))
    .orderBy('supp_nation', 'cust_nation', 'l_year');
}

function marketShare(tables: Tpch): DataFrame {
  const buyers = tables.customer.join(nationsOf(tables, 'AMERICA'), on('c_nationkey', 'n_nationkey'), 'left_semi');
  const brazilian = when(is('n_name', 'BRAZIL'), discounted).otherwise(0);
  return tables.part
    .filter(is('p_type', 'ECONOMY ANODIZED STEEL'))
    .join(tables.lineitem, on('p_partkey', 'l_partkey'))
    .join(tables.orders.filter(during('o_orderdate', '1995-01-01', '1997-01-01')), on('l_orderkey', 'o_orderkey'))
    .join(buyers, on('o_custkey', 'c_custkey'))
    .join(tables.supplier, on('l_suppkey', 's_suppkey'))
    .join(tables.nation, on('s_nationkey', 'n_nationkey'))
    .groupBy(year('o_orderdate').as('o_year'))
    .agg(sum(brazilian).divide(sum(discounted)).as('mkt_share'))
    .orderBy('o_year');
}

function productProfit({ part, supplier, lineitem, partsupp, orders, nation }: Tpch): DataFrame {
  return part
    .filter(col('p_name').contains('green'))
    .join(lineitem, on('p_partkey', 'l_partkey'))
    .join(partsupp, on('l_partkey', 'ps_partkey').and(on('l_suppkey', 'ps_suppkey')))
    .join(supplier, on('l_suppkey', 's_suppkey'))
    .join(orders, on('l_orderkey', 'o_orderkey'))
    .join(nation, on('s_nationkey', 'n_nationkey'))
    .groupBy(col('n_name').as('nation'), year('o_orderdate').as('o_year'))
    .agg(sum(discounted.minus(col('ps_supplycost').multiply(col('l_quantity')))).as('sum_profit'))
    .orderBy('nation', desc('o_year'));
}

function returnedItems({ customer, orders, lineitem, nation }: Tpch): DataFrame {
  const details = ['c_acctbal', 'n_name', 'c_address', 'c_phone', 'c_comment'];
  return customer
    .join(orders.filter(during('o_orderdate', '1993-10-01', '1994-01-01')), on('c_custkey', 'o_custkey'))
    .join(lineitem.filter(is('l_returnflag', 'R')), on('o_orderkey', 'l_orderkey'))
    .join(nation, on('c_nationkey', 'n_nationkey'))
    .groupBy('c_custkey', 'c_name', ...details)
    .agg(sum(discounted).as('revenue'))
    .select('c_custkey', 'c_name', 'revenue', ...details)
    .orderBy(desc('revenue'))
    .limit(20);
}

function importantStock(tables: Tpch): DataFrame {
  const stock = tables.partsupp.join(suppliersIn(tables, 'GERMANY'), on('ps_suppkey', 's_suppkey'));
  const value = sum(col('ps_supplycost').multiply(col('ps_availqty')));
  return stock
    .groupBy('ps_partkey')
    .agg(value.as('value'))
    .join(stock.agg(value.multiply(tables.fraction).as('least')), col('value').gt(col('least')))
    .select('ps_partkey', 'value')
    .orderBy(desc('value'));
}

function shippingModes({ orders, lineitem }: Tpch): DataFrame {
  const isUrgent = col('o_orderpriority').isin('1-URGENT', '2-HIGH');
  const tally = (condition: Column): Column => sum(when(condition, 1).otherwise(0));
  return lineitem
    .filter(all(col('l_shipmode').isin('MAIL', 'SHIP'), isLate, col('l_shipdate').lt(col('l_commitdate'))))
    .filter(during('l_receiptdate', '1994-01-01', '1995-01-01'))
    .join(orders, on('l_orderkey', 'o_orderkey'))
    .groupBy('l_shipmode')
    .agg(tally(isUrgent).as('high_line_count'), tally(not(isUrgent)).as('low_line_count'))
    .orderBy('l_shipmode');
}

function customerDistribution({ customer, orders }: Tpch): DataFrame {
  return customer
    .join(orders.filter(not(col('o_comment').like('%special%requests%'))), on('c_custkey', 'o_custkey'), 'left')
    .groupBy('c_custkey')
    .agg(count('o_orderkey').as('c_count'))
    .groupBy('c_count')
    .agg(count('*').as('custdist'))
    .orderBy(desc('custdist'), desc('c_count'));
}

function promotionEffect({ lineitem, part }: Tpch): DataFrame {
  const promoted = when(col('p_type').startsWith('PROMO'), discounted).otherwise(0);
  return lineitem
    .filter(during('l_shipdate', '1995-09-01', '1995-10-01'))
    .join(part, on('l_partkey', 'p_partkey'))
    .agg(exact('100.00').multiply(sum(promoted)).divide(sum(discounted)).as('promo_revenue'));
}

function topSupplier({ lineitem, supplier }: Tpch): DataFrame {
  const revenue = lineitem
    .filter(during('l_shipdate', '1996-01-01', '1996-04-01'))
    .groupBy('l_suppkey')
    .agg(sum(discounted).as('total_revenue'));
  return supplier
    .join(revenue, on('s_suppkey', 'l_suppkey'))
    .join(revenue.agg(max('total_revenue').as('best')), on('total_revenue', 'best'))
    .select('s_suppkey', 's_name', 's_address', 's_phone', 'total_revenue')
    .orderBy('s_suppkey');
}

function partsAndSuppliers({ part, partsupp, supplier }: Tpch): DataFrame {
  return part
    .filter(
      col('p_brand')
        .notEqual('Brand#45')
        .and(not(col('p_type').startsWith('MEDIUM POLISHED'))),
    )
    .filter(col('p_size').isin(49, 14, 23, 45, 19, 3, 36, 9))
    .join(partsupp, on('p_partkey', 'ps_partkey'))
    .join(supplier.filter(col('s_comment').like('%Customer%Complaints%')), on('ps_suppkey', 's_suppkey'), 'left_anti')
    .groupBy('p_brand', 'p_type', 'p_size')
    .agg(count_distinct('ps_suppkey').as('supplier_cnt'))
    .orderBy(desc('supplier_cnt'), 'p_brand', 'p_type', 'p_size');
}

function smallQuantityRevenue({ part, lineitem }: Tpch): DataFrame {
  const lines = part
    .filter(is('p_brand', 'Brand#23').and(is('p_container', 'MED BOX')))
    .join(lineitem, on('p_partkey', 'l_partkey'));
  return lines
    .join(lines.groupBy('p_partkey').agg(exact('0.2').multiply(avg('l_quantity')).as('small')), 'p_partkey')
    .filter(col('l_quantity').lt(col('small')))
    .agg(sum('l_extendedprice').divide(exact('7.0')).as('avg_yearly'));
}

function largeVolumeCustomers({ customer, orders, lineitem }: Tpch): DataFrame {
  return lineitem
    .groupBy('l_orderkey')
    .agg(sum('l_quantity').as('quantity'))
    .filter(col('quantity').gt(300))
    .join(orders, on('l_orderkey', 'o_orderkey'))
    .join(customer, on('o_custkey', 'c_custkey'))
    .select('c_name', 'c_custkey', 'o_orderkey', 'o_orderdate', 'o_totalprice', col('quantity').as('sum(l_quantity)'))
    .orderBy(desc('o_totalprice'), 'o_orderdate')
    .limit(100);
}

function discountedRevenue({ lineitem, part }: Tpch): DataFrame {
  const kind = (brand: string, containers: string[], quantity: number, size: number): Column =>
    all(
      is('p_brand', brand),
      col('p_container').isin(containers),
      col('l_quantity').between(quantity, quantity + 10),
      col('p_size').between(1, size),
    );
  return lineitem
    .filter(col('l_shipmode').isin('AIR', 'AIR REG').and(is('l_shipinstruct', 'DELIVER IN PERSON')))
    .join(part, on('l_partkey', 'p_partkey'))
    .filter(
      kind('Brand#12', ['SM CASE', 'SM BOX', 'SM PACK', 'SM PKG'], 1, 5)
        .or(kind('Brand#23', ['MED BAG', 'MED BOX', 'MED PKG', 'MED PACK'], 10, 10))
        .or(kind('Brand#34', ['LG CASE', 'LG BOX', 'LG PACK', 'LG PKG'], 20, 15)),
    )
    .agg(sum(discounted).as('revenue'));
}

function partPromotion(tables: Tpch): DataFrame {
  const shipped = tables.lineitem
    .filter(during('l_shipdate', '1994-01-01', '1995-01-01'))
    .groupBy('l_partkey', 'l_suppkey')
    .agg(exact('0.5').multiply(sum('l_quantity')).as('half'));
  const excess = tables.partsupp
    .join(tables.part.filter(col('p_name').startsWith('forest')), on('ps_partkey', 'p_partkey'), 'left_semi')
    .join(
      shipped,
      all(on('ps_partkey', 'l_partkey'), on('ps_suppkey', 'l_suppkey'), col('ps_availqty').gt(col('half'))),
    );
  return suppliersIn(tables, 'CANADA')
    .join(excess, on('s_suppkey', 'ps_suppkey'), 'left_semi')
    .select('s_name', 's_address')
    .orderBy('s_name');
}

function waitingSuppliers(tables: Tpch): DataFrame {
  const late = tables.lineitem.filter(isLate);
  const others = (lines: DataFrame): DataFrame =>
    lines.select(col('l_orderkey').as('order'), col('l_suppkey').as('other'));
  const byAnother = on('l_orderkey', 'order').and(not(on('l_suppkey', 'other')));
  return suppliersIn(tables, 'SAUDI ARABIA')
    .join(late, on('s_suppkey', 'l_suppkey'))
    .join(tables.orders.filter(is('o_orderstatus', 'F')), on('l_orderkey', 'o_orderkey'))
    .join(others(tables.lineitem), byAnother, 'left_semi')
    .join(others(late), byAnother, 'left_anti')
    .groupBy('s_name')
    .agg(count('*').as('numwait'))
    .orderBy(desc('numwait'), 's_name')
    .limit(100);
}

function salesOpportunity({ customer, orders }: Tpch): DataFrame {
  const candidates = customer
    .withColumn('cntrycode', substring('c_phone', 1, 2))
    .filter(col('cntrycode').isin('13', '31', '23', '29', '30', '18', '17'));
  const typical = candidates.filter(col('c_acctbal').gt(0)).agg(avg('c_acctbal').as('typical'));
  return candidates
    .join(typical, col('c_acctbal').gt(col('typical')))
    .join(orders, on('c_custkey', 'o_custkey'), 'left_anti')
    .groupBy('cntrycode')
    .agg(count('*').as('numcust'), sum('c_acctbal').as('totacctbal'))
    .orderBy('cntrycode');
}

/** The 22 queries of TPC-H as DataFrame code, each with the columns of its SQL form. Query n is at n - 1. */
export const FRAME_QUERIES: readonly ((tables: Tpch) => DataFrame)[] = [
  pricingSummary,
  minimumCostSupplier,
  shippingPriority,
  orderPriority,
  localSupplierVolume,
  revenueForecast,
  volumeShipping,
  marketShare,
  productProfit,
  returnedItems,
  importantStock,
  shippingModes,
  customerDistribution,
  promotionEffect,
  topSupplier,
  partsAndSuppliers,
  smallQuantityRevenue,
  largeVolumeCustomers,
  discountedRevenue,
  partPromotion,
  waitingSuppliers,
  salesOpportunity,
];
